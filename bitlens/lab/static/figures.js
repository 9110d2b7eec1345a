// The numbers above the picture, and the two ways to keep a result.

import { address } from "./api.js";
import { byId, element } from "./dom.js";
import { grouped } from "./numbers.js";
import { showNotices } from "./status.js";

export function showFigures(trial, figures) {
  const { bytes, bpp, ratio, psnr, ssim, original, name, command, notices } = figures;
  const put = (id, text, unit = "") => byId(id).replaceChildren(text, element("small", {}, unit));
  put("size", grouped(bytes), trial.scan ? "bytes so far" : "bytes");
  put("bpp", grouped(bpp, bpp < 100 ? 3 : 0));
  put("ratio", grouped(ratio, ratio < 10 ? 2 : 1), ": 1");
  put("psnr", psnr === null ? "∞" : grouped(psnr, 2), psnr === null ? "exact" : "dB");
  put("ssim", grouped(ssim, 4));
  byId("original").textContent = `${original.description}, ${grouped(original.bytes)} bytes raw`;
  byId("shown").textContent = trial.chain + (trial.scan ? `, to scan ${trial.scan}` : "");
  byId("command").textContent = command;
  Object.assign(byId("download"), {
    href: address("file", { ...trial, scan: undefined }),
    download: name,
    title: name,
  });
  showNotices(notices);
}

byId("copy").onclick = async ({ target }) => {
  try {
    await navigator.clipboard.writeText(byId("command").textContent);
    target.textContent = "Copied";
  } catch {
    getSelection().selectAllChildren(byId("command"));
    target.textContent = "Press Ctrl-C";
  }
  setTimeout(() => (target.textContent = "Copy command"), 1500);
};
