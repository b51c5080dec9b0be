const POLYNOMIAL = 0xedb88320;
/** In gzip's bit order, the highest bit is the lowest power. */
const ONE = 0x80000000;
const X_TO_THE_8 = ONE >>> 8;

/** The CRC-32 of two runs of bytes end to end, given that of each: the first's is moved past the second's bytes. */
export function joinCrcs(first: number, second: number, secondLength: number): number {
  let moved = first;
  for (let rest = secondLength, step = X_TO_THE_8; rest > 0; rest = Math.floor(rest / 2), step = times(step, step)) {
    if (rest % 2 === 1) moved = times(moved, step);
  }
  return (moved ^ second) >>> 0;
}

function times(a: number, b: number): number {
  let product = 0;
  for (let bit = ONE, term = b; bit !== 0; bit >>>= 1, term = (term >>> 1) ^ (term & 1 ? POLYNOMIAL : 0)) {
    if (a & bit) product ^= term;
  }
  return product;
}
