import { InputError, messageOf } from "../../core/errors.ts";

const CAUSES: Record<string, [problem: string, remedy: string]> = {
  ENOENT: ["No such file or folder", "Check the path"],
  EACCES: ["Permission denied", "Run as a user who has access, or change the permissions"],
  EPERM: ["The operation is not permitted", "Run as a user who has access, or change the permissions"],
  EISDIR: ["This is a folder, where a file is needed", "Name the file itself"],
  ENOTDIR: ["A part of the path is not a folder", "Check the path"],
  EEXIST: ["A file is in the way", "Move it, or choose another path"],
  ENOSPC: ["The disk is full", "Free some space and try again; nothing was half stored"],
  EDQUOT: ["The disk quota is used up", "Free some space and try again; nothing was half stored"],
  EFBIG: ["The file is larger than this process may write", "Raise the file size limit"],
  EROFS: ["The file system is read-only", "Choose a folder that can be written"],
  ELOOP: ["Symbolic links form a loop", "Remove the link"],
};

export function errorCode(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null)?.code;
  return typeof code === "string" ? code : undefined;
}

/** Puts a failed file operation in the operator's words. Anything else is returned as it is. */
export function explainFileError(error: unknown, path?: string): unknown {
  const cause = CAUSES[errorCode(error) ?? ""];
  const file = path ?? (error as { path?: string } | null)?.path;
  if (cause) return new InputError({ file, problem: cause[0], remedy: cause[1] });
  return error instanceof Error && "syscall" in error ? new InputError({ file, problem: messageOf(error) }) : error;
}

/** Undefined if the file or folder is not there. Any other failure is explained. */
export function unlessAbsent<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    if (errorCode(error) === "ENOENT") return undefined;
    throw explainFileError(error);
  }
}
