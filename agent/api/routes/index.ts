import type { ApiRoute } from "../route.ts";

export const API_ROUTES: readonly ApiRoute[] = [];
