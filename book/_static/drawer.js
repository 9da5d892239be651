// The theme leaves a phone's drawer open after a link within the page.
addEventListener("click", (event) => event.target.closest("dialog a[href]")?.closest("dialog").close());
