import { ConflictException, ForbiddenException } from '@nestjs/common';
import { isDeepStrictEqual } from 'node:util';
import type { RequestContext } from '../../request/request-context.js';
import { applyOperations, type Operation, readOperations } from '../http/json-patch.js';
import { readJson } from '../http/request-body.js';
import type { Call, Repository } from '../reading/served-entity.js';
import type { Row } from '../store/store.js';
import { findCurrent } from './carry-out.js';
import { mergePatchBetween } from './merge-patch.js';
import { type Current, shownOf } from './shown-item.js';

/** A JSON Patch, as the merge patch that does the same to one row. */
interface Translation {
  readonly meant: Row;
  readonly patched: Row;
}

/**
 * Guards, interceptors, pipes and overrides that look into a PATCH expect an object, and operations would slip past them.
 * So they get the merge patch that the operations come to, and the write confirms it against the locked row.
 */
export class JsonPatchRequest {
  /** What the application's code was shown. None if the operations did not apply then. */
  private announced: Row | undefined;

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
    inScope: (work: (call: Call) => Promise<Row>) => Promise<Row>,
  ): Promise<() => Promise<void>> {
    const { http } = request;
    const patch = new JsonPatchRequest(readOperations(await readJson(http)), repository);
    request.noteOf(JsonPatchRequest, () => ({ patch }));
    const translate = async (call: Call): Promise<Row> => {
      const row = await findCurrent(call, { key: { ...(Reflect.get(http, 'params') as object) } }, false);
      await repository.store.complete([row]);
      const { meant } = patch.applyTo(await shownOf(row, call));
      await patch.checkGuards(meant, row, request);
      return meant;
    };
    // An interceptor may yet refuse the caller or narrow the scope, so no error about the row comes before it.
    patch.announced = await inScope(translate).catch(() => undefined);
    Reflect.set(http, 'body', structuredClone(patch.announced ?? {}));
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
    if (isDeepStrictEqual(meant, announced)) return { meant: given, patched };
    // Another request has changed the row. Other values will do only where no code has had a say in them.
    if (
      !isDeepStrictEqual(given, announced) ||
      Object.keys(meant).some((name) => !Object.hasOwn(announced, name))
    )
      throw changedMeanwhile();
    await this.checkGuards(meant, row, request);
    return { meant, patched };
  }

  private applyTo(shown: Row): Translation {
    const patched = applyOperations(shown, this.operations);
    return { meant: mergePatchBetween(shown, patched), patched };
  }

  private async checkGuards(body: Row, row: Row, request: RequestContext): Promise<void> {
    const { repository } = this;
    const question = { route: repository.route('patch'), request };
    const link = repository.linkTo('patch', row, 'self');
    if ((await repository.surroundings.inquiry.firstRefused(question, link, [structuredClone(body)])) !== -1)
      throw new ForbiddenException('You may not make this change.');
  }
}

function changedMeanwhile(): ConflictException {
  return new ConflictException(
    'The item changed while the patch was applied. Try again, or send a merge patch.',
  );
}
