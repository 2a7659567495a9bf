import { Param } from '@nestjs/common';
import type { JsonSchema } from '../../schema/json-schema.js';
import type { Association } from '../associations/association.js';
import { associationHandlers } from '../shape/handler-names.js';
import { readAssociation, readMember } from '../reading/read-association.js';
import type { Definition } from '../shape/repository-options.js';
import type { Call } from '../reading/served-entity.js';
import { readUris } from '../http/request-body.js';
import { generated, type RouteSpec } from './route-spec.js';
import type { Row } from '../store/store.js';
import { removeMember, writeAssociation } from '../writing/writing.js';

export function associationSpecs(
  { type, options, orm }: Definition,
  name: string,
  path: string,
  key: ParameterDecorator,
): (RouteSpec | false)[] {
  const { isMany, target } = orm.declaredRelation(type, name)!;
  const write = !!options.associations![name]!.write;
  const handlers = associationHandlers(name);
  const of = (call: Call): Association => call.repository.associations.get(name)!;
  const whose = `the ${name} of one ${type.name}`;
  const one = { kind: 'entity', type: target() ?? name, docs: {} } as const;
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
  return [
    {
      name: handlers.get,
      method: 'GET',
      path,
      summary: `Gets ${whose}`,
      parameters: [key],
      ...(isMany ? { pageOf: name, answer: { ...one, kind: 'page' } } : { answer: one, mayBeEmpty: true }),
      run: (call: Call, owner: unknown) => readAssociation(call, owner, of(call)),
    },
    write && { name: handlers.set, method: 'PUT', summary: `Replaces ${whose}`, ...taking('replace') },
    write && isMany && { name: handlers.add, method: 'POST', summary: `Adds to ${whose}`, ...taking('add') },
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

function urisSchema(isMany: boolean): JsonSchema {
  return isMany ? { type: 'array', items: { type: 'string' } } : { type: 'string' };
}
