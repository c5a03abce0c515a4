// Numbers of any length, for places that are deeper than doubles reach.

/** @typedef {{digits: bigint, exponent: number}} Decimal The digits times ten to the exponent. */

/**
 * Reads a number exactly as JavaScript writes it, so 0.1 is one tenth.
 * @param {string | number} number It must be finite.
 * @returns {Decimal}
 */
export function decimal(number) {
  const [mantissa, exponent = 0] = String(number).split("e");
  const [whole, fraction = ""] = mantissa.split(".");
  return { digits: BigInt(whole + fraction), exponent: Number(exponent) - fraction.length };
}

/**
 * Rounds to the nearest multiple of ten to the power `place`, which becomes the exponent.
 * @param {Decimal} number
 * @param {number} place
 * @returns {Decimal}
 */
export function atPlace({ digits, exponent }, place) {
  const power = 10n ** BigInt(Math.abs(exponent - place));
  const half = (digits < 0n ? -power : power) / 2n;
  return { digits: exponent >= place ? digits * power : (digits + half) / power, exponent: place };
}

/**
 * Multiplies exactly, so the digits grow until `atPlace` rounds them.
 * @param {Decimal} number
 * @param {number} factor
 * @returns {Decimal}
 */
export function times(number, factor) {
  const { digits, exponent } = decimal(factor);
  return { digits: number.digits * digits, exponent: number.exponent + exponent };
}

/**
 * Returns `a + factor * b`, exactly.
 * @param {Decimal} a
 * @param {Decimal} b
 * @returns {Decimal}
 */
export function plus(a, b, factor = 1) {
  const term = times(b, factor);
  const exponent = Math.min(a.exponent, term.exponent);
  return { digits: atPlace(a, exponent).digits + atPlace(term, exponent).digits, exponent };
}

/**
 * Returns the power of ten of the first digit.
 * @param {Decimal} number
 */
export function order({ digits, exponent }) {
  return String(digits < 0n ? -digits : digits).length - 1 + exponent;
}

/**
 * Returns the digits as a double from 1 to 10 in size, which cannot overflow whatever the exponent is.
 * @param {Decimal} number
 */
const mantissa = (number) => Number(`${number.digits}e${number.exponent - order(number)}`);

/**
 * Returns the logarithm of the size.
 * @param {Decimal} number
 */
export const log10 = (number) => Math.log10(Math.abs(mantissa(number))) + order(number);

/**
 * Returns `a / b` as a double.
 * @param {Decimal} a
 * @param {Decimal} b
 */
export const ratio = (a, b) => (a.digits === 0n ? 0 : (mantissa(a) / mantissa(b)) * 10 ** (order(a) - order(b)));

/**
 * Writes a number with no exponent, and no zeros at the end of its fraction.
 * @param {Decimal} number
 */
export function written(number) {
  const { digits, exponent } = atPlace(number, Math.min(number.exponent, -1));
  const text = String(digits < 0n ? -digits : digits).padStart(1 - exponent, "0");
  const point = text.length + exponent;

  // A regular expression for the last zeros would take quadratic time on those at the start of a deep view's span.
  let end = text.length;
  while (end > point && text[end - 1] === "0") end--;
  const fraction = end > point ? `.${text.slice(point, end)}` : "";
  return (digits < 0n ? "-" : "") + text.slice(0, point) + fraction;
}
