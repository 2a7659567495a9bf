import { attempt } from '../core/attempt.js';
import type { HttpRequest } from './http-request.js';

type Replacer = (key: string, value: unknown) => unknown;

/** Express's settings for `res.json()`, which a body that is already text would bypass. */
export function jsonSettingsOf(request: HttpRequest): {
  stringify: (value: unknown) => string;
  escape: (json: string) => string;
} {
  const { app } = request as { app?: { get?(setting: string): unknown } };
  const replacer = app?.get?.('json replacer') as Replacer | undefined;
  return {
    stringify: replacer ? (value) => JSON.stringify(value, replacer) : JSON.stringify,
    escape: app?.get?.('json escape') ? escapeMarkup : (json) => json,
  };
}

/** What the replacer makes of data: nothing, if it cannot be written. None where there is no replacer. */
export function replacingOf(request: HttpRequest): ((data: unknown) => unknown) | undefined {
  const { stringify } = jsonSettingsOf(request);
  return stringify === JSON.stringify
    ? undefined
    : (data) => attempt((): unknown => JSON.parse(stringify(data)));
}

function escapeMarkup(json: string): string {
  return json.replace(/[<>&]/g, (character) => `\\u00${character.charCodeAt(0).toString(16)}`);
}
