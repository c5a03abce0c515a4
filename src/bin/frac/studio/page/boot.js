// Starts main.js, or says why this browser cannot. It keeps to the JavaScript of 2009, so that any browser gets that far.

(function () {
  // The static studio has no server. Its page links to a script that stands in for one, and runs frac as WebAssembly.
  var isStatic = document.getElementById("host") !== null;
  var script = document.createElement("script");

  /**
   * Shows a failure in place of the loading message. That is hidden once the studio runs, so later errors do not show.
   * @param {string} reason
   */
  function fail(reason) {
    var text = document.getElementById("loading-text");
    var bar = document.getElementById("loading-progress");
    if (text) text.textContent = "The studio cannot start: " + reason;
    if (bar) bar.hidden = true;
  }

  /** Tests the latest features that the page uses. A browser that has these has all the earlier ones too. */
  function isRecent() {
    return (
      "toSorted" in Array.prototype &&
      "ariaPressed" in Element.prototype &&
      "AbortSignal" in window &&
      "throwIfAborted" in AbortSignal.prototype &&
      "HTMLDialogElement" in window
    );
  }

  if (location.protocol === "file:") {
    fail(
      "a browser does not let a page from a file run its scripts. Put this folder on a web server, " +
        "or run python3 -m http.server in it and open http://localhost:8000.",
    );
  } else if (!isRecent()) {
    fail("this browser is too old. It needs Chrome 110, Firefox 119, Safari 16.4, or later.");
  } else if (isStatic && !("WebAssembly" in window)) {
    fail("it needs WebAssembly, which is turned off in this browser.");
  } else {
    addEventListener("error", function (event) {
      fail(event.error ? event.error.message : event.message);
    });
    script.onerror = function () {
      fail("one of its files did not arrive. Reload the page to try again.");
    };
    script.type = "module";
    script.src = "page/main.js";
    document.head.appendChild(script);
  }
})();
