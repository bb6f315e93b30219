// Says so above each table or picture that is wider than the screen, and only there.
for (const box of document.querySelectorAll(".scroll")) {
  const hint = box.previousElementSibling;
  new ResizeObserver(() => { hint.hidden = box.scrollWidth <= box.clientWidth + 1; }).observe(box);
}
