// Marks whatever scrolls sideways, so that book.css can say so and a keyboard can reach it.
addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  await document.fonts.ready;
  const observer = new ResizeObserver((entries) => requestAnimationFrame(() => {
    for (const { target } of entries) {
      // Measured without the cue, which can itself end a slight overflow and so would flicker.
      target.classList.remove("scrolls");
      const scrolls = target.scrollWidth > target.clientWidth + 1
        && getComputedStyle(target).overflowX == "auto";
      target.classList.toggle("scrolls", scrolls);
      if (scrolls) target.tabIndex = 0;
    }
  }));
  const boxes = "pre, div:has(table), div.math mjx-container";
  document.querySelectorAll(`article :is(${boxes})`).forEach((box) => observer.observe(box));

  // Every folded cell comes with the same label for screen readers, which hides its own.
  document.querySelectorAll("details.hide > summary").forEach((s) => s.removeAttribute("aria-label"));
});

// The theme opens each button's link in a new tab, where a notebook would show as raw JSON.
addEventListener("DOMContentLoaded", () => {
  for (const link of document.querySelectorAll(".btn-install, .btn-notebook, .btn-archive, .btn-wheel")) {
    link.removeAttribute("target");
  }
  const link = document.querySelector(".btn-notebook");
  if (!link) return;
  link.download = "";
  if (location.protocol != "file:") return;
  // A page opened from a file may neither download nor fetch another, but it may load a script.
  // The build writes one beside each notebook, which calls saveFile.
  link.addEventListener("click", (event) => {
    event.preventDefault();
    document.head.append(Object.assign(document.createElement("script"), { src: `${link.href}.js` }));
  });
});

function saveFile([name, text]) {
  const href = URL.createObjectURL(new Blob([text], { type: "application/x-ipynb+json" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
}

// Sends the reader on from an address whose section has moved. The build writes MOVED.
function followMove() {
  const page = location.pathname.split("/").pop().replace(/(\.html)?$/, ".html");
  const address = MOVED[(page == ".html" ? "index.html" : page) + location.hash];
  if (address) location.replace(address);
}
addEventListener("DOMContentLoaded", followMove);
addEventListener("hashchange", followMove);
