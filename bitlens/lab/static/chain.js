// The panel that makes a chain: steps, one codec, and more steps.

import { byId, element, groupedOptions } from "./dom.js";
import { optionControls, spec } from "./options.js";
import { StepList } from "./steps.js";

const FIRST_CODEC = "dct";

export class ChainPanel {
  #values = new Map(); // each codec keeps its settings while another is tried
  #before;
  #after;

  constructor({ codecs, steps }, onChange) {
    this.#before = new StepList(byId("before"), steps, "before the codec", onChange);
    this.#after = new StepList(byId("after"), steps, "after the codec", onChange);
    const menu = element("select", { ariaLabel: "Codec" }, ...groupedOptions(codecs));
    const summary = element("p", { className: "summary" });
    const controls = element("div");
    const choose = () => {
      this.codec = codecs.find(({ name }) => name === menu.value);
      if (!this.#values.has(this.codec)) this.#values.set(this.codec, {});
      summary.textContent = this.codec.summary;
      controls.replaceChildren(optionControls(this.codec, this.#values.get(this.codec), onChange));
    };
    menu.value = FIRST_CODEC;
    menu.onchange = () => {
      choose();
      onChange();
    };
    choose();
    byId("codec").append(menu, summary, controls);
  }

  /** The chain as a spec, such as "median:size=5+dct:quality=40". */
  text(changes = {}) {
    const codec = spec(this.codec.name, { ...this.#values.get(this.codec), ...changes });
    return [...this.#before.specs, codec, ...this.#after.specs].join("+");
  }

  /** The chains along its rate-distortion curve: only the codec's knob differs. */
  sweep() {
    const { knob } = this.codec;
    return knob ? knob.values.map((value) => this.text({ [knob.name]: value })) : [];
  }
}
