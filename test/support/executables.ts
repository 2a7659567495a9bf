import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

/** The path in the setting, else the first of these programs on PATH. CI must not skip what needs it. */
export function findExecutable(setting: string, ...names: string[]) {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin'];
  const found =
    process.env[setting] ||
    names.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);
  if (!found && process.env.REQUIRE_PROGRAMS) throw new Error(`${names[0]} is not installed.`);
  return found;
}

export const findChromium = () =>
  findExecutable('CHROMIUM_PATH', 'chromium', 'chromium-browser', 'google-chrome');
