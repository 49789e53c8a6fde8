// Sliders and the calculator. The form works without them, and the server checks every answer.
"use strict";

// What the server will read, from the server's own pattern. NaN if it will ask again.
function number(field) {
  if (!field.dataset.pattern) return Number(field.value);
  const folded = JSON.parse(field.form.dataset.folded);
  const text = Array.from(field.value, (sign) => folded[sign] ?? sign).join("").trim();
  const found = text.match(field.dataset.pattern);
  if (!found) return text ? NaN : 0;
  const [, sign, whole, decimals, otherWhole, otherDecimals, scale] = found.map((x) => x ?? "");
  const digits = (whole + otherWhole).replace(/[^0-9]/g, "");
  const exponent = scale.endsWith("万") ? "e4" : scale;
  return Number(`${sign}${digits}.${decimals}${otherDecimals}${exponent}`);
}

// Whoever goes back to the consent form sends its old key again, and so resumes.
const key = document.querySelector("[name=_key]");
if (key) {
  key.value = history.state ?? key.value;
  history.replaceState(key.value, "");
}

for (const slider of document.querySelectorAll("input[type=range]")) {
  // The box holds the answer, so a slider that was never touched gives none.
  const box = document.getElementById(slider.dataset.for);
  const copy = () => {
    box.value = slider.value.replace(".", box.form.dataset.decimal);
    box.dispatchEvent(new Event("input", { bubbles: true }));
  };
  slider.addEventListener("input", copy);
  slider.addEventListener("click", copy);
  const follow = () => (slider.value = box.value && !isNaN(number(box)) ? number(box) : slider.min);
  box.addEventListener("input", follow);
  follow();
}

const calculator = document.querySelector(".calculator");
if (calculator) {
  const form = document.querySelector("form");
  const environment = Object.entries(JSON.parse(calculator.dataset.environment));
  const numbers = new Intl.NumberFormat(document.documentElement.lang, {
    maximumFractionDigits: 2,
    useGrouping: false,
  });
  const update = () => {
    const values = new Map(environment);
    for (const field of form.querySelectorAll(".number, :checked")) values.set(field.name, number(field));
    const value = (factor) => (typeof factor === "string" ? (values.get(factor) ?? 0) : factor);
    for (const output of calculator.querySelectorAll("output")) {
      const { sum, terms, format } = output.dataset;
      const products = JSON.parse(terms).map((term) => term.reduce((x, f) => x * value(f), 1));
      const total = products.reduce((x, y) => x + y, 0);
      values.set(sum, total);
      output.textContent = isNaN(total) ? "?" : format.split("{}").join(numbers.format(total));
    }
  };
  document.addEventListener("input", update);
  update();
  calculator.hidden = false;
}
