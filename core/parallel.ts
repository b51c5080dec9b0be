/** Maps with at most `limit` calls under way, keeping the order. After a failure, no more are started. */
export async function mapInParallel<Item, Result>(
  items: readonly Item[],
  limit: number,
  work: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  const waiting = [...items.entries()].values();
  let failed = false;
  const worker = async (): Promise<void> => {
    try {
      for (const [index, item] of waiting) if (!failed) results[index] = await work(item);
    } catch (error) {
      failed = true;
      throw error;
    }
  };
  await Promise.all(Array.from({ length: Math.min(limit, items.length) }, worker));
  return results;
}
