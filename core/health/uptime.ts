/** A share from 0 to 1, rounded down, so that only an app that was never down shows 100%. */
export function formatUptime(share: number): string {
  return `${Math.floor(share * 10_000) / 100}%`;
}
