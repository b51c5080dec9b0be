const SESSION_URL = "/api/v1/session";
const STORAGE_KEY = "longshore.csrf-token";
const TIMEOUT_MS = 15_000;

/** In "ended" the pages stay under the login form, with whatever was typed into them. */
export type SessionState = "in" | "out" | "ended";

/** For a browser that forbids storage, where a login lasts as long as the page. */
let unstored: string | null = null;

function csrfToken(): string | null {
  try {
    return unstored ?? localStorage.getItem(STORAGE_KEY);
  } catch {
    return null;
  }
}

function keepCsrfToken(token: string): void {
  try {
    localStorage.setItem(STORAGE_KEY, token);
    unstored = null;
  } catch {
    unstored = token;
  }
}

// Scripts cannot see the cookie. Taking the token for a sign of it spares each page load a request.
let state: SessionState = csrfToken() ? "in" : "out";
const listeners = new Set<(state: SessionState) => void>();

function become(next: SessionState): void {
  state = next;
  for (const listener of [...listeners]) listener(next);
}

export function sessionState(): SessionState {
  return state;
}

/** Returns the function that stops it. */
export function onSessionChange(listener: (state: SessionState) => void): () => void {
  listeners.add(listener);
  return () => void listeners.delete(listener);
}

/** What a request must carry beside the cookie. */
export function sessionHeaders(): Record<string, string> {
  return { "x-csrf-token": csrfToken() ?? "none" };
}

/** Shows the login form, and resolves when the operator is back in. */
export function logInAgain(): Promise<void> {
  if (state === "in") become("ended");
  return new Promise((resolve) => {
    const stop = onSessionChange((next) => {
      if (next !== "in") return;
      stop();
      resolve();
    });
  });
}

/** Like `fetch`, but a 401 waits for a new login and asks again. That is safe, as a refused request did nothing. */
export async function sessionFetch(url: string, init: RequestInit = {}): Promise<Response> {
  for (;;) {
    const sentWith = csrfToken();
    const headers = new Headers(init.headers);
    for (const [name, value] of Object.entries(sessionHeaders())) headers.set(name, value);
    const response = await fetch(url, { ...init, headers });
    if (response.status !== 401) return response;
    // A slow refusal may arrive after the login that mends it.
    if (sentWith === csrfToken()) await logInAgain();
  }
}

async function askSession(method: string, headers: Record<string, string>): Promise<Response> {
  const response = await fetch(SESSION_URL, { method, headers, signal: AbortSignal.timeout(TIMEOUT_MS) }).catch(() => {
    throw new Error("The agent does not answer. Check that it is running, and try again.");
  });
  if (response.ok || response.status === 401) return response;
  throw new Error(`The agent answered with status ${response.status}. Its log may say why.`);
}

/** @throws {Error} With a message for the operator. */
export async function logIn(token: string): Promise<void> {
  if (token === "") throw new Error("Enter the token.");
  const canBeSent = /^[!-~]+$/.test(token);
  const response = canBeSent ? await askSession("POST", { authorization: `Bearer ${token}` }) : undefined;
  if (!response?.ok) throw new Error("That is not this agent's token.");
  const login: { csrfToken: string } = await response.json();
  if (!(await askSession("GET", { "x-csrf-token": login.csrfToken })).ok)
    throw new Error("The browser refused the cookie. Allow cookies for this site.");
  keepCsrfToken(login.csrfToken);
  become("in");
}

/** @throws {Error} If the agent cannot be told, since the cookie then still works. */
export async function logOut(): Promise<void> {
  await askSession("DELETE", sessionHeaders());
  try {
    localStorage.removeItem(STORAGE_KEY);
  } catch {
    // Nothing was stored.
  }
  leave();
}

/** The reload drops what the pages had fetched, and requests that were waiting for a login. */
function leave(): void {
  unstored = null;
  become("out");
  // After the pages have gone, so that none asks about unsaved changes.
  setTimeout(() => location.reload(), 0);
}

/** Makes this tab follow logins and logouts in the others. Returns the function that stops it. */
export function followOtherTabs(): () => void {
  const follow = ({ key, newValue }: StorageEvent): void => {
    if (key !== STORAGE_KEY) return;
    if (newValue) become("in");
    else if (state !== "out") leave();
  };
  addEventListener("storage", follow);
  return () => removeEventListener("storage", follow);
}
