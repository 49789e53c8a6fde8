// Sliders and the calculator. The form works without them, and the server checks every answer.
"use strict";

const number = (text) => Number(text.replace(",", ".")) || 0;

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
    box.value = slider.value;
    box.dispatchEvent(new Event("input", { bubbles: true }));
  };
  slider.addEventListener("input", copy);
  slider.addEventListener("click", copy);
  box.addEventListener("input", () => (slider.value = box.value ? number(box.value) : slider.min));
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
    for (const [name, text] of new FormData(form)) values.set(name, number(text));
    const value = (factor) => (typeof factor === "string" ? (values.get(factor) ?? 0) : factor);
    for (const output of calculator.querySelectorAll("output")) {
      const { sum, terms, format } = output.dataset;
      const products = JSON.parse(terms).map((term) => term.reduce((x, f) => x * value(f), 1));
      values.set(sum, products.reduce((x, y) => x + y, 0));
      output.textContent = format.split("{}").join(numbers.format(values.get(sum)));
    }
  };
  document.addEventListener("input", update);
  update();
  calculator.hidden = false;
}
