// Phrases, number formats and elements. The formats match language.py.

const data = JSON.parse(document.getElementById("data").textContent);
const isFrench = data.lang === "fr";
const MISSING = "–";

// A phrase as a list of pieces, so that a field may be an element.
function phrase(key, fields = {}) {
  const forms = data.phrases[key];
  const isSingular = fields.count === 1 || (isFrench && fields.count === 0);
  const pieces = forms[isSingular ? 0 : forms.length - 1].split(/\{(\w+)\}/);
  return pieces.map((piece, i) => (i % 2 ? fields[piece] : piece));
}

const say = (key, fields) => phrase(key, fields).join("");

const formatters = new Map();

function number(value, decimals = 0, leastDecimals = decimals) {
  if (value === null) return MISSING;
  const key = `${leastDecimals} ${decimals}`;
  if (!formatters.has(key)) {
    const digits = { minimumFractionDigits: leastDecimals, maximumFractionDigits: decimals };
    formatters.set(key, new Intl.NumberFormat("en-US", digits));
  }
  const text = formatters
    .get(key)
    .format(value)
    .replace(/^-(?=[0.]*$)/, "")
    .replace("-", "−");
  return isFrench ? text.replaceAll(",", "\u00a0").replace(".", ",") : text;
}

const exact = (value) => number(value, 6, 0);
const fish = (value) => (value === null ? MISSING : number(Number(value.toPrecision(3))));
const withPercentSign = (text) => text + (isFrench ? "\u00a0%" : "%");
const percent = (share) => (share === null ? MISSING : withPercentSign(number(100 * share)));
const exactPercent = (share) => withPercentSign(exact(100 * share));
const roundDown = (value, decimals) => Math.floor(value * 10 ** decimals + 1e-9) / 10 ** decimals;

function series(items, most = Infinity) {
  const rest = items.length - most;
  if (rest > 1) return say("and_more", { names: items.slice(0, most).join(", "), count: rest });
  if (items.length < 2) return items.join("");
  return items.slice(0, -1).join(", ") + (isFrench ? " et " : " and ") + items.at(-1);
}

const sum = (values) => values.reduce((total, value) => total + value, 0);
const largest = (values) => values.reduce((most, value) => Math.max(most, value), -Infinity);
const positions = (items) => [...items.keys()];
const pick = (items, chosen) => chosen.map((position) => items[position]);

// Text only ever enters the page as text nodes and attribute values, never as markup.
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...present(children));
  return element;
}

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);
const html = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const note = (text) => html("p", { class: "note" }, text);
const heading = (text, attributes = {}) => html("th", { scope: "col", ...attributes }, text);
const numberHeading = (text) => heading(text, { class: "number" });
const numberCell = (...content) => html("td", { class: "number" }, content);
const strong = (text) => html("strong", {}, text);
const small = (text) => text && html("small", {}, text);

function table(attributes, headingRows, rows) {
  const head = html(
    "thead",
    {},
    headingRows.map((cells) => html("tr", {}, cells)),
  );
  return html("div", { class: "scroll" }, html("table", attributes, head, html("tbody", {}, rows)));
}
