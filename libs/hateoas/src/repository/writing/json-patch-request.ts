import type { ServerResponse } from 'node:http';
import { finished } from 'node:stream/promises';
import { ConflictException, ForbiddenException } from '@nestjs/common';
import { isDeepStrictEqual } from 'node:util';
import type { Link } from '../../core/link/link.js';
import { isPlainObject } from '../../core/model/type.js';
import { keyNamesOf } from '../../linking/exposed-resources.js';
import type { RequestContext } from '../../request/request-context.js';
import type { Visit } from '../associations/route-inquiry.js';
import { hasOtherInterceptors } from '../associations/route-serializers.js';
import { applyOperations, type Operation, readOperations } from '../http/json-patch.js';
import { answerTo } from '../http/refusals.js';
import { checkBody, readJsonBody } from '../http/request-body.js';
import { findRow } from '../reading/reading.js';
import type { Call, Repository } from '../reading/served-entity.js';
import { hasOwnCode, shownByGet, withoutOwnCode } from '../reading/shown-by-get.js';
import { asJson } from '../store/column-values.js';
import { Refusal } from '../store/refusal.js';
import { fieldOf } from '../store/row-keys.js';
import type { Row } from '../store/store.js';
import { mergePatchBetween } from '../bodies/merge-patch.js';
import { inTurnOf } from './subject.js';

/** A JSON Patch, as the merge patch that does the same to one row. */
interface Translation {
  readonly meant: Row;
  readonly patched: Row;
}

/**
 * Guards, interceptors and overrides that look into a PATCH expect an object, and operations would slip past them.
 * So they get the merge patch that the operations come to, and the write confirms it against the row.
 */
export class JsonPatchRequest {
  /** What a GET gave, and what the operations came to. */
  private seen!: Row;
  private first!: Translation;
  /** What the guards left of that. */
  private admitted!: Row;
  /** The row behind `seen`, if it was read so that the write can update it optimistically. */
  row: Row | undefined;

  private constructor(
    private readonly operations: readonly Operation[],
    private readonly repository: Repository,
    private readonly request: RequestContext,
  ) {}

  /** Puts the merge patch in the place of the request's body. */
  static async announce(repository: Repository, request: RequestContext): Promise<void> {
    const operations = readOperations(await readJsonBody(request, repository.definition.options));
    const patch = new JsonPatchRequest(operations, repository, request);
    request.noteOf(JsonPatchRequest, () => ({ patch }));
    await patch.waitForTurn();
    patch.seen = await patch.read();
    patch.first = patch.applyTo(patch.seen);
    patch.admitted = asJson(await patch.pastGuards(patch.first.meant)) as Row;
    Reflect.set(request.http, 'body', structuredClone(patch.admitted));
  }

  static take({ request, repository }: Call): JsonPatchRequest | undefined {
    const note = request.noteOf<{ patch?: JsonPatchRequest }>(JsonPatchRequest, () => ({}));
    const { patch } = note;
    if (patch?.repository !== repository) return undefined;
    note.patch = undefined;
    return patch;
  }

  /**
   * @param given the body, as the application's code has left it
   * @param shown what a GET gives now
   */
  async confirm(given: Row, shown: Row): Promise<Translation> {
    const { seen, first } = this;
    const changed = this.namesRead.find((name) => !isDeepStrictEqual(seen[name], fieldOf(shown, name)));
    if (changed === undefined) return { meant: given, patched: first.patched };
    // The operations can apply anew only where no code has had a say in their result.
    const isAsAdmitted =
      !hasOtherInterceptors(this.repository.route('patch'), this.request.application) &&
      isDeepStrictEqual(given, this.admitted);
    const again = isAsAdmitted && this.applyTo(shown);
    if (again && Object.keys(again.meant).every((name) => Object.hasOwn(first.meant, name)))
      return { ...again, meant: await this.pastGuards(again.meant) };
    throw new ConflictException(`${changed} has changed meanwhile. Try again.`);
  }

  /** Its result holds only while the row stays, so its turn lasts from the reading to the answer. */
  private waitForTurn(): Promise<void> {
    const { repository, request } = this;
    const { raw = request.response } = request.response as { raw?: unknown };
    return new Promise((begin) => {
      void inTurnOf(
        { key: this.key },
        { repository, request },
        () => (begin(), finished(raw as ServerResponse).catch(() => undefined)),
      );
    });
  }

  /** What a GET gives. With no code of the application's on that route, its guards and its scope tell. */
  private async read(): Promise<Row> {
    const { repository, request } = this;
    const [caller, item] = [{ repository, request }, this.linkTo('findOne')];
    if (hasOwnCode(caller)) return shownByGet(caller, item);
    const step = async (visit: Visit): Promise<Row> => {
      const scope = await repository.scopeFor(visit);
      const isOptimistic =
        !scope && !repository.declares('patch') && (await repository.store.canUpdateOptimistically());
      const row = await findRow({ repository, scope }, this.key, { isOptimistic });
      if (isOptimistic) this.row = row;
      return withoutOwnCode(caller, row, visit.http);
    };
    const question = { route: repository.address.route, request, step };
    const outcome = (await repository.surroundings.inquiry.each(question, [item]))[0]!;
    if ('value' in outcome) return outcome.value;
    if (outcome.error === undefined) return {};
    throw outcome.error instanceof Refusal
      ? answerTo(outcome.error, repository.shape, request)
      : outcome.error;
  }

  /** The fields on whose values the merge patch depends. One that it only sets is not among them. */
  private get namesRead(): string[] {
    const { seen, first, operations } = this;
    const isOnlySet = (name: string): boolean =>
      Object.hasOwn(first.meant, name) && !isPlainObject(seen[name]);
    const pointers = operations.flatMap(({ op, path, from }) => {
      const isSet = op !== 'test' && path.keys.length === 1 && isOnlySet(path.keys[0]!);
      return [...(isSet ? [] : [path]), ...(from ? [from] : [])];
    });
    return Object.keys(seen).filter((name) => pointers.some(({ keys: [root = name] }) => root === name));
  }

  private applyTo(shown: Row): Translation {
    const patched = applyOperations(shown, this.operations);
    return { meant: mergePatchBetween(shown, patched), patched };
  }

  private async pastGuards(body: Row): Promise<Row> {
    const { repository, request } = this;
    const question = { route: repository.route('patch'), request };
    const admitted = await repository.surroundings.inquiry.admitted(question, this.linkTo('patch'), [
      structuredClone(body),
    ]);
    if (admitted.length > 0) return checkBody(admitted[0]);
    throw new ForbiddenException('You may not make this change.');
  }

  private linkTo(method: string): Link {
    return this.repository.linkTo(method, this.key, 'self');
  }

  /** An overriding method may have other names for the variables of its path. */
  private get key(): Row {
    const { repository, request } = this;
    const params = Reflect.get(request.http, 'params') as Row;
    const values = keyNamesOf(repository.route('patch')).map((name) => params[name]);
    return Object.fromEntries(repository.definition.key.map((name, index) => [name, values[index]]));
  }
}
