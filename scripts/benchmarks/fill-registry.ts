/** Makes a test image in a process of its own, so that the benchmark stays small. Arguments: HOST NAME LAYERS_JSON */
import { pushTestImage } from "../../test/support/images.ts";

const [host = "", name = "", layers = "[]"] = process.argv.slice(2);
await pushTestImage(host, name, { layers: JSON.parse(layers) });
