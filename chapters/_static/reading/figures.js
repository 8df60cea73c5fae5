// Makes each figure a button that opens it, enlarged, over the page.
"use strict";

{
  function enlarge(image) {
    const dialog = document.createElement("dialog");
    dialog.className = "enlarged-figure";
    dialog.ariaLabel = "Enlarged figure";

    const large = new Image();
    large.src = image.src;
    large.alt = image.alt;
    const view = document.createElement("div");
    view.tabIndex = 0; // so that the arrow keys can scroll it
    view.append(large);

    const close = document.createElement("button");
    close.textContent = "Close";
    const bar = document.createElement("header");
    const hint = document.createElement("span");
    bar.append(hint, close);

    dialog.append(bar, view);
    dialog.addEventListener("click", () => dialog.close()); // the browser itself handles Escape
    dialog.addEventListener("close", () => dialog.remove());
    document.body.append(dialog);
    dialog.showModal();
    if (view.scrollWidth > view.clientWidth) hint.textContent = "Scroll to see all of it →";
  }

  for (const image of document.querySelectorAll("article img:not(a img)")) {
    const button = document.createElement("button");
    button.type = "button";
    button.className = "enlarge";
    button.title = "Enlarge the figure";
    image.replaceWith(button);
    button.append(image);
    button.addEventListener("click", () => enlarge(image));
  }
}
