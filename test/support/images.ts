import { createCipheriv, createHash } from "node:crypto";

/** Bytes as they are, or a gzipped tar of one file of `size` bytes that do not compress, the same for the same seed. */
export type TestLayer = Uint8Array | { size: number; seed: number };

const OCI = "application/vnd.oci.image";
const BLOCK = 65024;

const digestOf = (bytes: Uint8Array) => `sha256:${createHash("sha256").update(bytes).digest("hex")}`;

function* tarOf({ size, seed }: { size: number; seed: number }) {
  const header = Buffer.alloc(512);
  header.write(`file-${seed}`);
  header.write(`0000644\x000000000\x000000000\0${size.toString(8).padStart(11, "0")}\x0000000000000\0        0`, 100);
  header.write("ustar\x0000", 257);
  const sum = header.reduce((total, byte) => total + byte, 0);
  header.write(`${sum.toString(8).padStart(6, "0")}\0`, 148);
  yield header;
  const noise = createCipheriv("aes-256-ctr", createHash("sha256").update(`${seed}`).digest(), Buffer.alloc(16));
  const zeros = Buffer.alloc(BLOCK);
  for (let left = size; left > 0; left -= BLOCK) yield noise.update(zeros.subarray(0, Math.min(left, BLOCK)));
  yield Buffer.alloc((-size & 511) + 1024);
}

/** Stored blocks cost nothing to make, whatever the layer's size. */
function* gzipped(pieces: Iterable<Uint8Array>) {
  yield Buffer.from([0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 255]);
  let [crc, size] = [0, 0];
  for (const piece of pieces) {
    const { length } = piece;
    yield Buffer.concat([Buffer.from([0, length, length >> 8, ~length, ~length >> 8]), piece]);
    crc = Bun.hash.crc32(piece, crc);
    size += length;
  }
  const end = Buffer.from([1, 0, 0, 255, 255, 0, 0, 0, 0, 0, 0, 0, 0]);
  end.writeUInt32LE(crc, 5);
  end.writeUInt32LE(size % 2 ** 32, 9);
  yield end;
}

const piecesOf = (layer: TestLayer) => (layer instanceof Uint8Array ? [layer] : gzipped(tarOf(layer)));

function measure(pieces: Iterable<Uint8Array>) {
  const hash = createHash("sha256");
  let size = 0;
  for (const piece of pieces) {
    hash.update(piece);
    size += piece.length;
  }
  return { digest: `sha256:${hash.digest("hex")}`, size };
}

/** The digest and size that a layer has in a registry. */
export const describeLayer = (layer: TestLayer) => measure(piecesOf(layer));

function diffId(layer: TestLayer) {
  if (!(layer instanceof Uint8Array)) return measure(tarOf(layer)).digest;
  return digestOf(layer[0] === 0x1f && layer[1] === 0x8b ? Bun.gunzipSync(Buffer.from(layer)) : layer);
}

/**
 * Puts an image in a plain HTTP registry, without the product's code, and gives its digest.
 * With `platforms`, such as "linux/arm64", it is an index: they share the layers, and each has a config of its own.
 */
export async function pushTestImage(
  host: string,
  name: string,
  image: { layers: TestLayer[]; platforms?: string[]; login?: { username: string; password: string } },
) {
  const [repository, tag = "latest"] = name.split(":");
  const base = `http://${host}/v2/${repository}/`;
  const { login } = image;
  const own = login && { authorization: `Basic ${Buffer.from(`${login.username}:${login.password}`).toBase64()}` };
  async function send(method: string, path: string | URL, body?: Uint8Array | ReadableStream, headers = {}) {
    const response = await fetch(new URL(path, base), { method, body, headers: { ...own, ...headers } });
    const text = await response.text();
    if (!response.ok && method !== "HEAD") throw new Error(`${method} ${path}: ${response.status} ${text}`);
    return response;
  }
  async function putBlob(mediaType: string, layer: TestLayer) {
    const { digest, size } = describeLayer(layer);
    if (!(await send("HEAD", `blobs/${digest}`)).ok) {
      const url = new URL((await send("POST", "blobs/uploads/")).headers.get("location") ?? "", base);
      url.searchParams.set("digest", digest);
      const pieces = piecesOf(layer)[Symbol.iterator]();
      const body = new ReadableStream({
        pull(controller) {
          const { done, value } = pieces.next();
          if (done) controller.close();
          else controller.enqueue(value);
        },
      });
      await send("PUT", url, body, { "content-type": "application/octet-stream" });
    }
    return { mediaType, digest, size };
  }
  async function putManifest(mediaType: string, fields: object, reference?: string) {
    // Indented, so that a client that writes it anew changes the digest.
    const bytes = Buffer.from(JSON.stringify({ schemaVersion: 2, mediaType, ...fields }, null, 3));
    const digest = digestOf(bytes);
    await send("PUT", `manifests/${reference ?? digest}`, bytes, { "content-type": mediaType });
    return { mediaType, digest, size: bytes.length };
  }

  const layers = [];
  for (const layer of image.layers) layers.push(await putBlob(`${OCI}.layer.v1.tar+gzip`, layer));
  const rootfs = { type: "layers", diff_ids: image.layers.map(diffId) };
  const manifests = [];
  for (const text of image.platforms ?? ["linux/amd64"]) {
    const [os, architecture, variant] = text.split("/");
    const platform = { os, architecture, variant };
    const config = await putBlob(`${OCI}.config.v1+json`, Buffer.from(JSON.stringify({ ...platform, rootfs })));
    const manifest = await putManifest(
      `${OCI}.manifest.v1+json`,
      { config, layers },
      image.platforms ? undefined : tag,
    );
    manifests.push({ ...manifest, platform });
  }
  return (image.platforms ? await putManifest(`${OCI}.index.v1+json`, { manifests }, tag) : manifests[0])?.digest ?? "";
}
