/** To three significant digits, since shares run from a half to a millionth. */
export function percent(share: number): string {
  if (share === 0) return '0%';
  const rounded = Number((100 * share).toPrecision(3));
  return `${rounded.toFixed(Math.max(0, 2 - Math.floor(Math.log10(rounded))))}%`;
}
