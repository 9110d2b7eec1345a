// Numbers, as the page writes and bounds them.

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export const grouped = (value, decimals = 0) =>
  value.toLocaleString("en", { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
