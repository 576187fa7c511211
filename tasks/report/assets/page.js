// What every page shares: building elements, the night's dates, and the list of sections.
"use strict";

const DAY = 86400000;
const OLD_AFTER_DAYS = 3;

/** Strings among the children become text nodes, so nothing that a user wrote is ever parsed as HTML. */
function element(tag, attributes = {}, ...children) {
  const drawn = ["svg", "path"].includes(tag);
  const made = drawn ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children.filter(Boolean));
  return made;
}

function pageData() {
  return JSON.parse(document.getElementById("data")?.textContent ?? "null");
}

function showNight() {
  for (const place of document.querySelectorAll("[data-night]")) {
    const { page, night, before = "" } = place.dataset;
    place.textContent = page in NIGHT.projects ? before + NIGHT.projects[page][night] : "";
  }
  // A report that nobody rewrites would otherwise look like good news for ever.
  const age = NIGHT.ran ? Math.floor((Date.now() - Date.parse(NIGHT.ran)) / DAY) : 0;
  const notice = document.getElementById("report-age");
  if (NIGHT.failed && !document.getElementById("failed-nights")) {
    const why = element("a", { href: document.querySelector(".brand").getAttribute("href") }, "See why");
    notice.append(`The night of ${NIGHT.failed} failed, so this page may be out of date. `, why, ". ");
  }
  if (age >= OLD_AFTER_DAYS) notice.append(`This report is ${age} days old. Check that the nightly run still works.`);
  notice.hidden = !notice.textContent;
}

function showContents() {
  const sections = [...document.querySelectorAll("section[data-label]")];
  const links = sections.map((section) => element("a", { href: `#${section.id}` }, section.dataset.label));
  if (links.length > 2) document.querySelector(".contents").append(...links);
}

showNight();
showContents();
