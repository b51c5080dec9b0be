import { testRaces } from "../support/store-races.ts";

testRaces(() => []);
