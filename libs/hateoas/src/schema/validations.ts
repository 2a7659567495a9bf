import type { Type } from '@nestjs/common';
import { attempt } from '../core/attempt.js';
import { isSameOrSubclass, prototypeChain } from '../core/model/type.js';
import { declaredDetails, type DeclaredDetails, type FieldDetails } from './form-field.decorator.js';

/** One of class-validator's decorators on one property. */
export interface Validation {
  type: string;
  name?: string;
  target: Type;
  propertyName: string;
  each?: boolean;
  constraints?: unknown[];
  constraintCls?: Type;
  validateIf?: unknown;
}

interface ValidatorStorage {
  getTargetValidationMetadatas(
    type: Function,
    schema: string,
    always: boolean,
    strictGroups: boolean,
  ): Validation[];
  getTargetValidatorConstraints(type: Type): { name?: string }[];
}

// class-validator keeps its rules in a global, so reading them needs no import.
function storage(): ValidatorStorage | undefined {
  return (globalThis as { classValidatorMetadataStorage?: ValidatorStorage }).classValidatorMetadataStorage;
}

/** The rules that class-validator would apply, those of the base class first. */
export function validationsOf(type: Function): Validation[] {
  return (storage()?.getTargetValidationMetadatas(type, '', false, false) ?? []).toSorted(
    (a, b) => prototypeChain(a.target).length - prototypeChain(b.target).length,
  );
}

export function ruleNameOf({ name, constraintCls }: Validation): string {
  return name ?? (constraintCls && storage()!.getTargetValidatorConstraints(constraintCls)[0]?.name) ?? '';
}

export function isRequired(validations: readonly Validation[]): boolean {
  if (validations.some(({ type }) => type === 'conditionalValidation')) return false;
  return validations.some(
    ({ type, validateIf }) => type !== 'whitelistValidation' && type !== 'nestedValidation' && !validateIf,
  );
}

/** Whether a `@ValidateIf` looks at another field, so that a form cannot know if the rules apply. */
export function dependsOnOthers({ type, constraints, propertyName }: Validation): boolean {
  if (type !== 'conditionalValidation') return false;
  const condition = constraints![0] as (object: object, value: unknown) => unknown;
  let readsOther = false;
  const object = new Proxy({}, { get: (_, key) => (key === propertyName ? 'x' : void (readsOther = true)) });
  return !attempt(() => condition(object, 'x')) || readsOther;
}

/** What `@FormField` says about the properties of a class, of its parents, and of the class it was mapped from. */
export function fieldDetailsOf(type: Type, validations: readonly Validation[]): Map<string, FieldDetails> {
  // PartialType and its like copy a rule, but keep its constraint.
  const isCopied = ({ owner, property }: DeclaredDetails): boolean =>
    validations.some(
      ({ propertyName, constraintCls, constraints }) =>
        propertyName === property &&
        constraintCls !== undefined &&
        validationsOf(owner).some(
          (rule) =>
            rule.target === owner && rule.constraintCls === constraintCls && rule.constraints === constraints,
        ),
    );
  const found = new Map<string, FieldDetails>();
  for (const each of declaredDetails())
    if (isSameOrSubclass(type, each.owner) || (!isSameOrSubclass(each.owner, type) && isCopied(each)))
      found.set(each.property, { ...found.get(each.property), ...each.details });
  return found;
}
