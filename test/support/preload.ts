import { afterAll } from "bun:test";
import { removeScratchFolders } from "./agent.ts";

// In a preloaded file, this runs once, after every test file.
afterAll(removeScratchFolders);
