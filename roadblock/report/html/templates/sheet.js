// Fits a page to one sheet, of A4 or Letter.

const MM = 96 / 25.4, SHEET_MM = 252;

// Run `measure` while the page is laid out as for paper. A browser does that only after `beforeprint`.
function asOnPaper(measure) {
  const rules = [...document.styleSheets].filter((sheet) => !sheet.href).flatMap((sheet) => [...sheet.cssRules]).filter((rule) => rule.media);
  const media = rules.map((rule) => rule.media.mediaText);
  rules.forEach((rule, i) => (rule.media.mediaText = media[i].includes("print") ? "all" : "not all"));
  try {
    measure();
  } finally {
    rules.forEach((rule, i) => (rule.media.mediaText = media[i]));
  }
}

// The map gives way first, then the size of the text, then what `.brief` hides. What would be too
// small to read gets more sheets. Call it `asOnPaper`.
function fitSheet(sheet, text, leastScale = 0) {
  const fits = (mapMm, scale, isBrief) => {
    sheet.style.setProperty("--paper-map", `${mapMm}mm`);
    text.style.setProperty("--paper-scale", scale);
    text.classList.toggle("brief", isBrief);
    return sheet.getBoundingClientRect().height <= SHEET_MM * MM;
  };
  const tries = [
    ...[125, 118, 110].map((mapMm) => [mapMm, 1, false]),
    ...[0.94, 0.88, 0.82].map((scale) => [105, scale, false]),
    ...[0.94, 0.88, 0.82, 0.76].map((scale) => [100, scale, true]),
    ...[0.76, 0.7, 0.65, 0.6].map((scale) => [85, scale, true]),
  ];
  if (!tries.some((sizes) => sizes[1] >= leastScale && fits(...sizes))) fits(125, 1, false);
}
