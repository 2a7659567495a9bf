import { createHash } from 'node:crypto';
import { SCRIPT, STYLE } from './assets.generated.js';

let policy: string | undefined;

/** The page may run its own script and style, and talk to its own origin. Nothing else. */
export function contentSecurityPolicy(): string {
  const hash = (text: string): string => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;
  return (policy ??= [
    "default-src 'none'",
    `script-src ${hash(SCRIPT)}`,
    `style-src ${hash(STYLE)}`,
    "connect-src 'self'",
    'img-src data:',
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
  ].join('; '));
}

/**
 * One document with all that it needs, so that it works under any prefix and behind any guard.
 * @param ownPath the path of this request. What the browser's path has before it is a proxy's prefix.
 */
export function explorerPage(start: string, ownPath: string, tokens: readonly string[]): string {
  const attribute = (text: string): string =>
    text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>nestjs-hateoas explorer</title>
<link rel="icon" href="data:,">
<style>${STYLE}</style>
</head>
<body data-start="${attribute(start)}" data-own-path="${attribute(ownPath)}" data-tokens="${attribute(JSON.stringify(tokens))}">
<noscript>The explorer needs JavaScript.</noscript>
<script>${SCRIPT}</script>
</body>
</html>`;
}
