import type { Type } from '@nestjs/common';
import { Route } from '../../routes/route.js';

/** A second way to what an application keeps closed on the first. */
export interface Opening {
  readonly controller: Type;
  readonly problem: string;
  /** It ends in the line to write. */
  readonly cure: string;
}

export function refuseOpenings(openings: readonly Opening[]): void {
  const entries = new Set(
    openings.map(({ controller, problem, cure }) => `\n\n${controller.name}: ${problem}\n  ${cure}`),
  );
  if (entries.size > 0)
    throw new Error(
      `These repositories would open what the application may mean to keep closed.${[...entries].join('')}\n`,
    );
}

/** Such as `GET /posts/:id/author`. */
export function requestLine({ httpMethod, variants }: Route): string {
  return `${httpMethod} ${variants[0]!.pattern.source}`;
}

export function listed(names: readonly string[]): string {
  return new Intl.ListFormat('en-GB').format(new Set(names));
}
