const filters = document.getElementById("filters");

function applyFilters() {
  const paper = filters.elements.paper.value;
  const verdict = filters.elements.verdict.value;
  let shown = 0;
  for (const claim of document.querySelectorAll(".claim")) {
    const verdicts = [claim, ...claim.querySelectorAll("[data-verdict]")].map((c) => c.dataset.verdict);
    const inPaper = !paper || JSON.parse(claim.dataset.papers).includes(paper);
    const matching = inPaper ? verdicts.filter((v) => !verdict || v === verdict).length : 0;
    claim.hidden = matching === 0;
    shown += matching;
  }
  for (const section of document.querySelectorAll(".sheet")) {
    section.hidden = !section.querySelector(".claim:not([hidden])");
  }
  filters.elements.count.value = `${shown} ${shown === 1 ? "claim" : "claims"}`;
}

function revealTarget() {
  const target = document.getElementById(decodeURIComponent(location.hash.slice(1)));
  if (target?.closest("[hidden]")) {
    filters.reset();
    applyFilters();
    target.scrollIntoView();
  }
}

// Paper cannot scroll, so a piece of a formula that is wider than the page is scaled to fit.
function fitToPage() {
  const pageWidth = 900;
  const widths = [...document.querySelectorAll("math")].map((m) => [m, m.getBoundingClientRect().width]);
  for (const [piece, width] of widths) {
    if (width > pageWidth * 0.8) piece.style.setProperty("--fit", (pageWidth * 0.8) / width);
  }
}

if (filters) {
  filters.addEventListener("change", applyFilters);
  addEventListener("hashchange", revealTarget);
  applyFilters();
}
addEventListener("beforeprint", fitToPage);
