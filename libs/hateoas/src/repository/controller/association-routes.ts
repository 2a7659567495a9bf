import { Param } from '@nestjs/common';
import { setResponseStatus } from '../../nest/response-headers.js';
import type { ModelDocs } from '../../openapi/model-docs.js';
import { publishSchema } from '../../schema/publish-schema.js';
import { currentRequest } from '../../request/request-context.js';
import type { Association } from '../associations/association.js';
import { checkBody, readJsonBody, readUris, urisSchema } from '../http/request-body.js';
import { readAssociation, readMember } from '../reading/read-association.js';
import type { Call } from '../reading/served-entity.js';
import type { EntityShape } from '../shape/entity-shape.js';
import { associationHandlers } from '../shape/handler-names.js';
import { knownShapeOf } from '../shape/known-shapes.js';
import type { Definition } from '../shape/repository-options.js';
import type { Row } from '../store/store.js';
import { createMember } from '../writing/create-member.js';
import { removeMember, writeAssociation } from '../writing/writing.js';
import { targetOf } from './declared-target.js';
import { own } from './own-handler.js';
import { generated, type RouteSpec } from './route-spec.js';

export function associationSpecs(
  definition: Definition,
  name: string,
  path: string,
  key: ParameterDecorator,
): (RouteSpec | false)[] {
  const { type, options, orm } = definition;
  const { isMany, target } = orm.declaredRelation(type, name)!;
  const { write = false, create = false } = options.associations![name]!;
  const handlers = associationHandlers(name);
  const of = (call: Call): Association => call.repository.associations.get(name)!;
  const whose = `the ${name} of one ${type.name}`;
  const memberForms: ModelDocs['forms'] = write
    ? { unlink: own(isMany ? handlers.removeMember : handlers.clear) }
    : {};
  const one = { kind: 'entity', type: target() ?? name, docs: { memberForms } } as const;
  const values = publishSchema(
    { type: 'object', properties: { [name]: urisSchema(true) }, required: [name] },
    'openapi-3.0',
  );
  const forms = {
    ...(create && { create: own(handlers.add) }),
    ...(write && { add: { to: own(handlers.add), values } }),
  };
  const mayBeEmpty = (): boolean => {
    const relation = knownShapeOf(definition)?.associations.get(name);
    return relation?.holder !== 'self' || relation.isNullable;
  };
  const member = { path, memberOf: name, parameters: [Param()] };
  const taking = (
    mode: 'replace' | 'add',
  ): Pick<RouteSpec, 'path' | 'group' | 'body' | 'parameters' | 'run'> => ({
    path,
    group: 'update',
    body: 'uris',
    parameters: [
      key,
      generated(
        'body',
        (request) => readUris(request, name),
        () => ({ properties: { [name]: urisSchema(isMany) } }),
      ),
    ],
    run: (call: Call, owner: unknown, uris: string[]) => writeAssociation(call, owner, of(call), mode, uris),
  });
  const targetShape = (): EntityShape | undefined => {
    const application = currentRequest()?.application;
    const { definition: served } = (application && targetOf(definition, name, application)) ?? {};
    return served && knownShapeOf(served);
  };
  const creating: RouteSpec = {
    name: handlers.add,
    method: 'POST',
    path,
    summary: write ? `Adds to ${whose}, or creates one of them` : `Creates one of ${whose}`,
    group: create === 'asTarget' ? 'read' : 'update',
    body: write ? 'uris' : undefined,
    creates: name,
    answer: { ...one, docs: { memberForms: {} } },
    parameters: [
      key,
      generated(
        'body',
        async (request) =>
          write
            ? readUris(request, name, targetShape()!.create!.fields)
            : checkBody(await readJsonBody(request)),
        () => {
          const { view, associations } = targetShape() ?? {};
          const inverse = knownShapeOf(definition)?.associations.get(name)!.inverse;
          const fields = Object.entries(targetShape()?.bodySchema('create', inverse).properties ?? {});
          // A profile names no column that is hidden.
          const shown = fields.filter(
            ([field, { property = field }]) => view!.column(property) ?? associations!.has(property),
          );
          return { properties: { ...Object.fromEntries(shown), ...(write && { [name]: urisSchema(true) }) } };
        },
      ),
    ],
    async run(call: Call, owner: unknown, body: string[] | Row) {
      if (!Array.isArray(body)) return createMember(call, owner, of(call), body);
      await writeAssociation(call, owner, of(call), 'add', body);
      return setResponseStatus(call.request.response, 204);
    },
  };
  return [
    {
      name: handlers.get,
      method: 'GET',
      path,
      summary: `Gets ${whose}`,
      parameters: [key],
      ...(isMany
        ? { pageOf: name, answer: { ...one, kind: 'page', docs: { memberForms, forms } } }
        : { answer: { ...one, docs: { memberForms, mayBeEmpty } }, mayBeEmpty: true }),
      run: (call: Call, owner: unknown) => readAssociation(call, owner, of(call)),
    },
    write && { name: handlers.set, method: 'PUT', summary: `Replaces ${whose}`, ...taking('replace') },
    create
      ? creating
      : write &&
        isMany && { name: handlers.add, method: 'POST', summary: `Adds to ${whose}`, ...taking('add') },
    write &&
      !isMany && {
        name: handlers.clear,
        method: 'DELETE',
        path,
        summary: `Unlinks ${whose}`,
        group: 'update',
        parameters: [key],
        run: (call: Call, owner: unknown) => writeAssociation(call, owner, of(call), 'replace'),
      },
    isMany && {
      ...member,
      name: handlers.getMember,
      method: 'GET',
      summary: `Gets one of ${whose}`,
      answer: one,
      run: (call: Call, variables: Row) => readMember(call, variables, of(call)),
    },
    write &&
      isMany && {
        ...member,
        name: handlers.removeMember,
        method: 'DELETE',
        summary: `Unlinks one of ${whose}`,
        group: 'update',
        run: (call: Call, variables: Row) => removeMember(call, variables, of(call)),
      },
  ];
}
