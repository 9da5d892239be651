// Searches the prose of each section, which tools/search.py lists in SECTIONS, in place of Sphinx's search of whole pages.
Search.query = (query) => {
  const stemmer = new Stemmer(), known = new Map();
  const WORD = /[\p{Letter}\p{Number}]+/gu;
  const stem = (word) => {
    if (!known.has(word)) {
      const plain = word.normalize("NFD").replace(/\p{Mark}/gu, "").toLowerCase();
      known.set(word, stopwords.includes(plain) ? "" : stemmer.stemWord(plain.replace(/iz(?=e|ing|ation)/, "is")));
    }
    return known.get(word);
  };
  const stems = (text) => (text.match(WORD) ?? []).map(stem).filter(Boolean);
  const address = (section) => `${section.page}.html#${section.id}`;

  // A word that the book lacks may be the start of one that it has.
  for (const { title, text } of SECTIONS) [title, ...text].forEach(stems);
  const vocabulary = new Set(known.values()), wanted = stems(query);
  const is = (word, k) => word === wanted[k] || (!vocabulary.has(wanted[k]) && word.startsWith(wanted[k]));
  const count = (words, k) => words.filter((word) => is(word, k)).length;
  const phrases = (words) => words.filter((_, at) => wanted.every((_, k) => is(words[at + k] ?? "", k))).length;
  const holds = (words) => wanted.length > 0 && wanted.every((_, k) => count(words, k));
  // How much of a heading or a term the query is, from 0 to 1.
  const share = (text) => {
    const words = stems(text);
    return phrases(words) && wanted.length / words.length;
  };

  // Chapters teach, the manual describes, and the rest only mention.
  const weight = ({ page, title }) =>
    /^(\d\. |Exercises|Further reading|References)/.test(title) || page === "book/bibliography" ? 0.3
    : /^notebooks\/tables\/|^book\/(api|code|figures|glossary|index|scorecard)$/.test(page) ? 0.5
    : page.startsWith("notebooks/") ? 1 : 0.75;

  const score = (section) => {
    const body = stems(section.text.join(" ")), title = stems(section.title);
    if (!holds([...title, ...body])) return 0;
    const often = (n) => (2 * n) / (n + 0.75 + body.length / 400); // more mentions add less and less
    const words = often(Math.min(...wanted.map((_, k) => count(body, k))));
    const heading = share(section.title) * (section.title === section.chapter ? 2 : 1);
    const defined = weight(section) === 1 && section.defines.map(stems).some(holds); // chapters introduce a term in italics
    const named = /[_.]|[a-z][A-Z]/.test(query) && `.${section.title}`.endsWith(`.${query.trim()}`);
    return 20 * named + weight(section) * (0.3 * words + often(phrases(body)) + (heading && 1 + heading) + 0.7 * defined);
  };
  const scores = new Map(SECTIONS.map((section) => [section, score(section)]));

  // The glossary knows where a concept is taught. That section comes first, and then the entry.
  const fit = (entry) => Math.max(0, ...(entry.terms ?? []).map(share));
  const entry = SECTIONS.reduce((best, each) => (fit(each) > fit(best) ? each : best));
  const headed = SECTIONS.some((each) => weight(each) === 1 && each.title.toLowerCase() === query.trim().toLowerCase());
  // But a chapter's own heading beats a part of a term.
  if (fit(entry) >= (headed ? 1 : 0.5)) {
    scores.set(entry, 10);
    const lesson = SECTIONS.find((each) => [address(each), `${each.page}.html`].includes(entry.see));
    if (lesson) scores.set(lesson, 11);
  }

  const excerpt = ({ text }) => {
    const merit = (words) => 9 * !!phrases(words) + wanted.filter((_, k) => count(words, k)).length;
    const best = text.reduce((a, b) => (merit(stems(b)) > merit(stems(a)) ? b : a), text[0] ?? "");
    const hits = [...best.matchAll(WORD)].filter(([word]) => wanted.some((_, k) => is(stem(word), k)));
    const first = hits[0]?.index ?? 0, node = document.createElement("p");
    let at = first < 160 ? 0 : best.indexOf(" ", first - 120) + 1;
    const end = best.indexOf(" ", at + 280) < 0 ? best.length : best.indexOf(" ", at + 280);
    node.className = "context";
    node.append(at ? "… " : "");
    for (const { 0: word, index } of hits.filter((hit) => hit.index >= at && hit.index < end)) {
      const mark = Object.assign(document.createElement("span"), { className: "highlighted", textContent: word });
      node.append(best.slice(at, index), mark);
      at = index + word.length;
    }
    node.append(best.slice(at, end), end < best.length ? " …" : "");
    return node;
  };

  const found = SECTIONS.filter((section) => scores.get(section)).sort((a, b) => scores.get(b) - scores.get(a));
  for (const section of found) {
    const item = document.createElement("li"), link = document.createElement("a");
    link.href = address(section);
    link.textContent = [...new Set([section.chapter, section.title])].join(" › ");
    item.append(link, excerpt(section));
    Search.output.append(item);
  }
  Search.stopPulse();
  Search.title.textContent = "Search results";
  Search.status.textContent = found.length
    ? `Found in ${found.length} section${found.length > 1 ? "s" : ""}.`
    : "No section has all of these words. Try fewer.";
};
