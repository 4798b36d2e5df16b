// Runs axe once, and returns its serious and critical violations.
async (options) => {
  // Axe can keep a page so busy that it takes its live socket for lost, and greys itself out halfway through.
  // That is put off until axe has finished.
  const relabel = (from, to) => {
    for (const node of document.querySelectorAll(`[data-link="${from}"]`)) node.dataset.link = to;
  };
  const postpone = () => relabel("lost", "postponed");
  const observer = new MutationObserver(postpone);
  observer.observe(document, { subtree: true, attributeFilter: ["data-link"] });
  postpone();
  try {
    // "region" is slow and only ever moderate.
    const settings = { resultTypes: ["violations"], rules: { region: { enabled: false } }, ...options };
    const { violations } = await axe.run(document, settings);
    return violations
      .filter(({ impact }) => impact === "serious" || impact === "critical")
      .flatMap(({ id, nodes }) => nodes.map((node) => `${id}: ${node.html} ${node.failureSummary}`));
  } finally {
    observer.disconnect();
    relabel("postponed", "lost");
  }
};
