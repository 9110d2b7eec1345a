// The page: every change of image, chain or scan makes a new trial, and its result is shown.
//
// Only the picture and its figures are fetched at once. Overlays and plots wait until the hand
// has rested, so they never take the processor from a slider.

import { address, getJson, getPicture } from "./api.js";
import { Blocks } from "./blocks.js";
import { ChainPanel } from "./chain.js";
import { Curve } from "./curve.js";
import { byId } from "./dom.js";
import { showFigures } from "./figures.js";
import { steer } from "./gestures.js";
import { offerImages } from "./images.js";
import { Lane } from "./lane.js";
import { Overlay } from "./overlay.js";
import { offerScans, showScans } from "./scans.js";
import { Statistics } from "./statistics.js";
import { showError } from "./status.js";
import { Viewer } from "./viewer.js";

const REST = 150; // milliseconds

const viewer = new Viewer();
const blocks = new Blocks(viewer);
const overlay = new Overlay(viewer);
const statistics = new Statistics();
const lane = new Lane(fail);
const catalog = await getJson("/api/catalog").catch(fail);
const panel = new ChainPanel(catalog, () => request());
const curve = new Curve(catalog);

let image; // the key of the one that is chosen
let shown = null; // the trial on the screen
let resting = 0;

function request(scan) {
  const trial = { image, chain: panel.text(), scan };
  const [codec, sweep] = [panel.codec.name, panel.sweep()];
  clearTimeout(resting);
  for (const follower of [overlay, statistics, curve]) follower.pause();
  byId("stage").ariaBusy = true;
  lane.ask(
    (signal) => load(trial, signal),
    ([figures, result, original], isNewest) => {
      show(trial, result, original);
      showFigures(trial, figures);
      showScans(trial, figures, isNewest);
      curve.show(trial.image, codec, sweep, { ...figures, isWhole: !scan });
      if (isNewest) settle();
    },
  );
}

function load(trial, signal) {
  const isNewImage = trial.image !== shown?.image;
  return Promise.all([
    getJson(address("figures", trial), signal),
    getPicture(address("picture", trial), signal),
    isNewImage && getPicture(address("picture", { image: trial.image }), signal),
  ]);
}

function show(trial, result, original) {
  shown = trial;
  showError("");
  byId("stage").classList.remove("stale");
  if (original) {
    overlay.clear();
    blocks.close();
  }
  viewer.show({ result: result.bitmap, ...(original && { original: original.bitmap }) });
}

function settle() {
  byId("stage").ariaBusy = false;
  blocks.update(shown);
  resting = setTimeout(() => {
    overlay.update(shown);
    statistics.update(shown);
    curve.fill();
  }, REST);
}

/** What is on the screen stays, but greyed: it no longer belongs to the controls. */
function fail(error) {
  showError(error.message);
  byId("stage").ariaBusy = false;
  byId("stage").classList.add("stale");
}

steer(viewer, blocks);
offerScans(request);
offerImages(catalog.images, (key) => {
  image = key;
  lane.cancel();
  request();
});
byId("overlay").onchange = () => {
  if (!byId("stage").classList.contains("stale")) showError("");
  if (shown) overlay.update(shown);
};
byId("theme").onclick = () => {
  const { dataset } = document.documentElement;
  const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  dataset.theme = (dataset.theme ?? system) === "dark" ? "light" : "dark";
};
