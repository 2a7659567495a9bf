import { ConflictException, ForbiddenException } from '@nestjs/common';
import { isDeepStrictEqual } from 'node:util';
import type { RequestContext } from '../../request/request-context.js';
import { applyOperations, type Operation, readOperations } from '../http/json-patch.js';
import { checkBody, readJson } from '../http/request-body.js';
import type { Call, Repository } from '../reading/served-entity.js';
import { asJson } from '../store/column-values.js';
import type { Row } from '../store/store.js';
import { findCurrent } from './carry-out.js';
import { mergePatchBetween } from './merge-patch.js';
import { type Current, shownOf } from './shown-item.js';

/** A JSON Patch, as the merge patch that does the same to one row. */
interface Translation {
  readonly meant: Row;
  readonly patched: Row;
}

interface Announcement {
  readonly meant: Row;
  readonly admitted: Row;
}

/**
 * Guards, interceptors and overrides that look into a PATCH expect an object, and operations would slip past them.
 * So they get the merge patch that the operations come to, and the write confirms it against the locked row.
 */
export class JsonPatchRequest {
  /** What the operations came to at first, and what the guards left of that. None if they did not apply then. */
  private announced: Announcement | undefined;

  private constructor(
    private readonly operations: readonly Operation[],
    private readonly repository: Repository,
  ) {}

  /**
   * Runs before the interceptors, and gives what must run after them.
   * @param inScope runs work within the caller's scope
   */
  static async announce(
    repository: Repository,
    request: RequestContext,
    inScope: (work: (call: Call) => Promise<Announcement>) => Promise<Announcement>,
  ): Promise<() => Promise<void>> {
    const { http } = request;
    const patch = new JsonPatchRequest(readOperations(await readJson(http)), repository);
    request.noteOf(JsonPatchRequest, () => ({ patch }));
    const translate = async (call: Call): Promise<Announcement> => {
      const row = await findCurrent(call, { key: { ...(Reflect.get(http, 'params') as object) } }, false);
      await repository.store.complete([row]);
      const { meant } = patch.applyTo(await shownOf(row, call));
      return { meant, admitted: await patch.pastGuards(meant, row, request) };
    };
    // An interceptor may yet refuse the caller or narrow the scope, so no error about the row comes before it.
    patch.announced = await inScope(translate).catch(() => undefined);
    Reflect.set(http, 'body', asJson(patch.announced?.admitted ?? {}));
    return async () => {
      if (patch.announced) return;
      await inScope(translate);
      throw changedMeanwhile();
    };
  }

  static take({ request, repository }: Call): JsonPatchRequest | undefined {
    const note = request.noteOf<{ patch?: JsonPatchRequest }>(JsonPatchRequest, () => ({}));
    const { patch } = note;
    if (patch?.repository !== repository) return undefined;
    note.patch = undefined;
    return patch;
  }

  /** @param given the body, as the application's code has left it */
  async confirm(given: Row, { row, shown }: Current, { request }: Call): Promise<Translation> {
    const { meant, patched } = this.applyTo(shown);
    const announced = this.announced!;
    if (isDeepStrictEqual(meant, announced.meant)) return { meant: given, patched };
    // Another request has changed the row. Other values will do only where no code has had a say in them.
    const hasOtherFields = Object.keys(meant).some((name) => !Object.hasOwn(announced.meant, name));
    if (hasOtherFields || !isDeepStrictEqual(given, asJson(announced.admitted))) throw changedMeanwhile();
    return { meant: await this.pastGuards(meant, row, request), patched };
  }

  private applyTo(shown: Row): Translation {
    const patched = applyOperations(shown, this.operations);
    return { meant: mergePatchBetween(shown, patched), patched };
  }

  private async pastGuards(body: Row, row: Row, request: RequestContext): Promise<Row> {
    const { repository } = this;
    const question = { route: repository.route('patch'), request };
    const link = repository.linkTo('patch', row, 'self');
    const admitted = await repository.surroundings.inquiry.admitted(question, link, [structuredClone(body)]);
    if (admitted.length > 0) return checkBody(admitted[0]);
    throw new ForbiddenException('You may not make this change.');
  }
}

function changedMeanwhile(): ConflictException {
  return new ConflictException(
    'The item changed while the patch was applied. Try again, or send a merge patch.',
  );
}
