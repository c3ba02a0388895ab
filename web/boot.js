// Loads the WebAssembly module that the address needs, or says why it cannot. Rooms are a module of
// their own, so that neither a lesson nor an invitation downloads the other.

const status = /** @type {HTMLElement} */ (document.getElementById("loading"));
/** @type {Map<string, Promise<void>>} */
const modules = new Map();

// One function that takes a 128-bit vector and gives it back.
const SIMD = Uint8Array.of(0, 97, 115, 109, 1, 0, 0, 0, 1, 6, 1, 96, 1, 123, 1, 123, 3, 2, 1, 0, 10, 6, 1, 4, 0, 32, 0, 11);

/** @param {string} why */
function fail(why) {
  Object.assign(status, { textContent: why, className: "notice bad", hidden: false });
  status.setAttribute("role", "alert");
}

/** @param {string} name */
async function start(name) {
  const module = await import(`./${name}.js`);
  await module.default();
}

/** @param {string} name */
async function load(name) {
  if (!modules.has(name)) {
    status.hidden = false;
    modules.set(name, start(name));
  }
  try {
    await modules.get(name);
    status.hidden = true;
  } catch {
    fail("polyshare could not be loaded. The connection may have dropped, or the site may have been upgraded: reload the page.");
  }
}

function show() {
  load(/^#\/*(compute|join|try|collect|keep|contribute)\b/.test(location.hash) ? "room" : "app");
}

/** A room stays open while its user is at a lesson, and so over a reload there. */
function hasSavedRoom() {
  try {
    return sessionStorage.getItem("polyshare.room") !== null;
  } catch {
    return false;
  }
}

if (typeof WebAssembly !== "object") {
  fail("polyshare needs WebAssembly, which this browser lacks or has switched off, as Lockdown Mode does.");
} else if (!WebAssembly.validate(SIMD)) {
  fail("polyshare needs WebAssembly SIMD, which this browser lacks. Use Safari or iOS 16.4, Chrome 96, Firefox 89, or a later one.");
} else {
  addEventListener("hashchange", show);
  show();
  if (hasSavedRoom()) load("room");
}
