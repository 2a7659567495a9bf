import {
  BadRequestException,
  ConflictException,
  ForbiddenException,
  type HttpException,
} from '@nestjs/common';
import { describeValue } from '../../core/link/describe-value.js';
import type { RequestContext } from '../../request/request-context.js';
import type { EntityShape } from '../shape/entity-shape.js';
import type { Refusal } from '../store/refusal.js';
import { reservedParameters } from './request-query.js';

/** The answer to what the database refused. It names fields, and never SQL, a table or a hidden column. */
export function answerTo(refusal: Refusal, shape: EntityShape, request: RequestContext): unknown {
  const { reason, cause } = refusal;
  const { name: type } = refusal.type ?? shape.store.type;
  const isOwn = type === shape.store.type.name;
  const fields = isOwn ? knownNames(refusal.fields, shape).join(', ') : '';
  const conflict = (message: string): HttpException =>
    new ConflictException(message, { cause, description: 'Conflict' });
  const bad = (message: string): HttpException =>
    new BadRequestException([message], { cause, description: 'Bad Request' });
  switch (reason) {
    case 'unique':
      return conflict(`Another ${type} has the same ${fields || 'value in a field that must be unique'}.`);
    case 'reference':
      return conflict(
        request.http.method === 'DELETE'
          ? `Other resources still refer to this ${type}.`
          : `This change of ${fields || `the ${type}`} would break a reference between resources.`,
      );
    case 'contention':
    case 'busy':
      return conflict('Another request was changing the same data. Try again.');
    case 'trigger':
      return conflict(`A rule of the database refuses this change of the ${type}.`);
    case 'forbidden':
      return new ForbiddenException(`This change of the ${type} is not allowed.`, {
        cause,
        description: 'Forbidden',
      });
    case 'ambiguous':
      return conflict(`More than one ${type} has this key, to the millisecond.`);
    case 'inexact':
      return conflict(`${fields || 'A field'} holds a number with more digits than a write could keep.`);
    case 'fixed':
      return bad(`${fields || `that link of a ${type}`} cannot be changed`);
    case 'cycle':
      return bad(`${fields || 'the parent'} would make a ${type} its own ancestor`);
    case 'root':
      return bad(`${fields || 'the parent'} must have a value, because this tree has its root already`);
    case 'vague':
      return bad(`${suspectsIn(request)} fits too many rows to be compared exactly. Send a longer text`);
    case 'value':
      return bad(`${fields || suspectsIn(request)} has a value that the database cannot take`);
    default:
      // No client can mend the lack of a column that it does not know.
      return fields ? bad(`${fields} must have a value`) : cause;
  }
}

/** A link has two names where its key is a column too. One that a DTO has is the one to mend. */
function knownNames(fields: readonly string[], shape: EntityShape): string[] {
  const known = fields.filter((name) => shape.isPublic(name));
  const isInBody = (name: string): boolean => shape.bodyFields.some(({ column }) => column?.name === name);
  const twins = known.flatMap((name) => {
    const columns = Object.keys(shape.associations.get(name)?.keyColumns ?? {}).filter(
      (column) => column !== name && known.includes(column),
    );
    return columns.some(isInBody) ? [name] : columns;
  });
  return known.filter((name) => !twins.includes(name));
}

/** A database does not say which value of a query it could not read. */
function suspectsIn({ isRead, query, paging }: RequestContext): string {
  const reserved = reservedParameters(paging);
  const names = [...new Set(new URLSearchParams(query).keys())].filter((name) => !reserved.includes(name));
  return isRead && names.length > 0
    ? `the query parameter ${names.map(describeValue).join(' or ')}`
    : 'a field or parameter';
}
