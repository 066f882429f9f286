name: Test and publish

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    permissions:
      contents: read
      pages: read
    outputs:
      has-site: ${{ steps.site.outputs.found }}
    env:
      CHROMIUM: google-chrome  # preinstalled on the runner
    steps:
      - uses: actions/checkout@v7
        with:
          fetch-depth: 0  # pip installs from this clone
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
          cache: pip
      - name: Find the site's address, which turns on its link and launch buttons
        id: site
        if: github.event_name == 'push'
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          if url=$(gh api "repos/$GITHUB_REPOSITORY/pages" --jq .html_url); then
            echo "BOOK_URL=$url" >> "$GITHUB_ENV"
            echo "found=true" >> "$GITHUB_OUTPUT"
          else
            echo "::warning::To publish, set Settings > Pages > Source to GitHub Actions."
          fi
      - run: make test lowest-test book browser-test wheel-test
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html

  publish:
    if: needs.test.outputs.has-site == 'true'
    needs: test
    runs-on: ubuntu-latest
    concurrency: pages
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    steps:
      - id: deploy
        uses: actions/deploy-pages@v5

  # Colab and Binder open only what is in a repository. This replaces the branch `notebooks`.
  notebooks:
    needs: publish
    runs-on: ubuntu-latest
    concurrency: notebooks
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v8
        with:
          name: github-pages
      - env:
          GH_TOKEN: ${{ github.token }}
        run: |
          tar -xf artifact.tar
          cd notebooks
          echo python-3.11 > runtime.txt
          git init --quiet
          git add -- *.ipynb *.whl *.txt
          git -c user.name="github-actions[bot]" \
            -c user.email="41898282+github-actions[bot]@users.noreply.github.com" \
            commit --quiet --message "Build the notebooks of $GITHUB_SHA"
          gh auth setup-git
          git push --force "$GITHUB_SERVER_URL/$GITHUB_REPOSITORY" HEAD:refs/heads/notebooks
