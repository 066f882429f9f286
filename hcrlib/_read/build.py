"""From converted rows to a LifeTest or Totals, with an account of the reading."""

import os
from dataclasses import replace

import numpy as np

from hcrlib._core.design import Design
from hcrlib._core.lifetest import MAX_RECORDS, LifeTest, Totals, given_order
from hcrlib._core.validate import InputError
from hcrlib._read import describe
from hcrlib._read.convert import Labels, Lives, Lots
from hcrlib._read.doubts import Remarks
from hcrlib._read.fleet import fleet_of
from hcrlib._read.mapping import Mapping
from hcrlib._read.table import Table

_COMPLETE_SAMPLE = (
    "Every unit listed failed and no design was given, so this was taken as a complete sample. "
    "If other units survived, list them or give the design: without them the rates are too high."
)


def build_test(
    table: Table,
    mapping: Mapping,
    remarks: Remarks,
    lives: Lives,
    labels: Labels,
    design: Design | None,
) -> LifeTest:
    with np.errstate(over="ignore"):
        size = lives.counts.sum()
    if size > MAX_RECORDS:
        raise InputError(f"There are {size:,.15g} units, past the limit of {MAX_RECORDS:,}.")
    batches = np.repeat(np.arange(len(lives.rows)), lives.counts.astype(int))
    units = lives.take(batches)
    test = LifeTest(units.times, units.causes, design=design, labels=labels, entry=units.entries)
    notes = [*table.notes, *remarks.notes, *describe.unit_notes(table, mapping, lives)]
    if design is None and not test.censored:
        notes.append(_COMPLETE_SAMPLE)
    fleet = fleet_of(table, mapping, lives)
    sentences = describe.describe_units(table, mapping, lives, fleet)
    test._reading = describe.reading_of(table, mapping, sentences, remarks.cautions)
    if test.n == len(batches):  # the survivors that a design adds have no row
        batches = batches[given_order(test)]
        test._reading = replace(
            test._reading,
            groupings=describe.groupings(table, mapping, lives.rows[batches]),
            continued=fleet.continued[batches],
            censoring_codes=fleet.codes[batches],
            in_service=fleet.in_service[batches],
        )
    test.notes = (*notes, *describe.assumed(table, mapping, test._reading))
    test.source = _source(table)
    return test


def build_totals(
    table: Table, mapping: Mapping, remarks: Remarks, lots: Lots, labels: Labels
) -> Totals:
    with np.errstate(over="ignore"):
        totals = Totals(lots.by_cause(labels), float(lots.exposures.sum()))
    notes = [*table.notes, *remarks.notes, *describe.total_notes(table, mapping, lots)]
    sentences = describe.describe_totals(table, mapping, lots)
    totals._reading = describe.reading_of(table, mapping, sentences, remarks.cautions)
    totals.notes = (*notes, *describe.assumed(table, mapping, totals._reading))
    totals.source = _source(table)
    return totals


def _source(table: Table) -> str | None:
    return None if table.path is None else os.path.abspath(table.path)
