import { expect, test } from "bun:test";
import { Migration } from "../../../agent/store/migrate.ts";
import { readTree } from "../../support/agent.ts";
import { addVersion, QUIET, scratchStore } from "../../support/app-history.ts";

async function filled(...texts) {
  const store = scratchStore();
  for (const text of texts) await addVersion(store.appStore("shop"), text);
  return store;
}

const contents = (store) => readTree(store.blobs.location);

/** Calls `hook` before each write to a store. */
function beforeWrites(store, hook) {
  for (const method of ["put", "create"]) {
    const write = store.blobs[method].bind(store.blobs);
    store.blobs[method] = async (key, content) => write(key, (await hook()) ?? content);
  }
}

test.each([0, 1, 2, 3, 4])("a migration cut after %d writes names no absent archive, and resumes", async (writes) => {
  const [source, destination] = [await filled("a", "b"), scratchStore()];
  let left = writes;
  beforeWrites(destination, () => {
    if (left-- === 0) throw new Error("cut");
  });
  await expect(new Migration(source, destination, QUIET).run()).rejects.toThrow("cut");
  const app = destination.appStore("shop");
  for (const record of (await app.history()).versions) await app.readArchive(record);
  const resumed = new Migration(source, destination, QUIET);
  await resumed.run();
  expect(resumed.copied).toBe(Math.max(2 - writes, 0));
  expect(contents(destination)).toEqual(contents(source));
});

test("a migration catches up with versions and apps stored meanwhile", async () => {
  const [source, destination] = [await filled("a"), scratchStore()];
  const late = ["shop", "blog", "shop"];
  beforeWrites(destination, async () => {
    if (late.length > 0) await addVersion(source.appStore(late.pop()), `late ${late.length}`);
  });
  await new Migration(source, destination, QUIET).run();
  expect(late).toEqual([]);
  expect(contents(destination)).toEqual(contents(source));
});

test("a destination with another history, or a longer one, is refused untouched", async () => {
  const [source, other, ahead] = [await filled("a"), await filled("b"), scratchStore()];
  await new Migration(source, ahead, QUIET).run();
  await addVersion(ahead.appStore("shop"), "c");
  for (const destination of [other, ahead]) {
    const before = contents(destination);
    await expect(new Migration(source, destination, QUIET).run()).rejects.toThrow("different history");
    expect(contents(destination)).toEqual(before);
  }
});

test("a copy that reads back changed stops the migration before the log", async () => {
  const destination = scratchStore();
  beforeWrites(destination, () => Buffer.from("garbled"));
  await expect(new Migration(await filled("a"), destination, QUIET).run()).rejects.toThrow("does not read back");
  expect(await destination.appStore("shop").logLength()).toBe(0);
});
