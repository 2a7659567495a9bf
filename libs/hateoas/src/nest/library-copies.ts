import { callSites } from './call-sites.js';

interface Copy {
  /** Such a copy serves an application of its own, as where one process runs several bundles. */
  hasStarted: boolean;
}

// Every version reads this key, so its shape must stay.
const registry = globalThis as Record<symbol, Map<string, Copy> | undefined>;
/** By file, line and column. Those differ even within one bundle, and are the same where Jest loads a file again. */
const copies = (registry[Symbol.for('nestjs-hateoas.copies')] ??= new Map<string, Copy>());
const [site] = callSites();
const place = site
  ? [site.getScriptNameOrSourceURL(), site.getLineNumber(), site.getColumnNumber()].join(':')
  : `copy ${copies.size + 1}`;
const own: Copy = { hasStarted: false };
copies.set(place, own);

/** One copy cannot read the models and decorators of another, and would send them as plain data. */
export function refuseOtherCopies(): void {
  if (copies.size === 1) return;
  for (const [other, { hasStarted }] of copies) {
    if (other === place || hasStarted) continue;
    throw new Error(
      `nestjs-hateoas is loaded twice, from ${place} and from ${other}. Keep one copy: in a workspace, give every package the same versions of it and of its peers, the optional ones too. In a bundle, leave the "module" condition on.`,
    );
  }
}

export function noteStart(): void {
  own.hasStarted = true;
}
