// Bring a page up to date with a new one, and leave alone all that is the same. So the cursor, the scrolling, open
// folds and charts all stay as they are.

/**
 * @param {Element} old
 * @param {Node[]} wanted Its new children. Those with a `data-key` are matched by it, and the others by their order.
 */
export function morphChildren(old, wanted) {
  /** @type {Map<string, Node[]>} */
  const unused = new Map();
  for (const node of old.childNodes) unused.set(keyOf(node), [...(unused.get(keyOf(node)) ?? []), node]);
  const next = wanted.map((node) => {
    const match = unused.get(keyOf(node))?.shift();
    if (match) morph(match, node);
    return match ?? node;
  });
  for (const node of [...unused.values()].flat()) old.removeChild(node);
  for (const [position, node] of next.entries()) {
    if (old.childNodes[position] !== node) old.insertBefore(node, old.childNodes[position] ?? null);
  }
}

/** @param {Node} node */
function keyOf(node) {
  return node instanceof Element ? `${node.nodeName} ${node.getAttribute("data-key") ?? ""}` : node.nodeName;
}

/**
 * @param {Node} old
 * @param {Node} wanted
 */
function morph(old, wanted) {
  if (!(old instanceof Element && wanted instanceof Element)) {
    if (old.nodeValue !== wanted.nodeValue) old.nodeValue = wanted.nodeValue;
    return;
  }
  if (old.hasAttribute("data-chart")) return;
  const value = "value" in wanted ? String(wanted.value) : "";
  const chosen = "value" in old ? String(old.value) : "";
  if (old instanceof HTMLDetailsElement) keepOpen(old, wanted);
  copyAttributes(old, wanted);
  morphChildren(old, [...wanted.childNodes]);
  if (old instanceof HTMLSelectElement) {
    const isTheUsers = old.hasAttribute("data-loose") && [...old.options].some((option) => option.value === chosen);
    if (old.value !== (isTheUsers ? chosen : value)) old.value = isTheUsers ? chosen : value;
  } else if (old instanceof HTMLInputElement && wanted instanceof HTMLInputElement && old.type !== "text") {
    old.checked = wanted.checked;
  } else if (old instanceof HTMLInputElement || old instanceof HTMLTextAreaElement) {
    setText(old, value);
  }
}

/**
 * A fold is the user's to open and close, but it opens when the server first says so.
 * @param {HTMLDetailsElement} old
 * @param {Element} wanted
 */
function keepOpen(old, wanted) {
  const isNewlyWanted = wanted.hasAttribute("data-wanted") && !old.hasAttribute("data-wanted");
  wanted.toggleAttribute("open", old.open || isNewlyWanted);
}

/**
 * @param {Element} old
 * @param {Element} wanted
 */
function copyAttributes(old, wanted) {
  for (const name of old.getAttributeNames()) {
    if (!wanted.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const { name, value } of wanted.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
}

/**
 * Text that is all selected stays so, or the next key would be added to it.
 * @param {HTMLInputElement | HTMLTextAreaElement} field
 * @param {string} text
 */
function setText(field, text) {
  if (field.value === text) return;
  const wasSelected = field.selectionStart === 0 && field.selectionEnd === field.value.length;
  field.value = text;
  if (wasSelected && field === document.activeElement) field.select();
}
