import { Link } from '../core/link/link.js';
import { isPlainObject } from '../core/model/type.js';
import { OptionChecks } from '../core/options/option-checks.js';

/** What validation rules cannot say about a field. */
export interface FieldDetails {
  /** An HTML input type, such as `password`, `hidden` or `file`, or `textarea`. */
  type?: string;
  readOnly?: boolean;
  /** The choices. A function is called for each form, and may give a link to a list. */
  options?: readonly unknown[] | (() => readonly unknown[] | Link);
  /** The members of a choice that hold its label and its value. */
  promptField?: string;
  valueField?: string;
}

/** @internal */
export interface DeclaredDetails {
  readonly owner: Function;
  readonly property: string;
  readonly details: FieldDetails;
}

const declared: DeclaredDetails[] = [];

/**
 * Says what validation rules cannot say about a DTO's field, for every form made from that DTO.
 *
 * For example: `@FormField({ type: 'textarea' }) comment: string;`
 */
export function FormField(details: FieldDetails): PropertyDecorator {
  checkDetails('@FormField', details);
  return (prototype, key) =>
    void declared.push({ owner: prototype.constructor, property: String(key), details });
}

/** @internal In the order of their declaration. */
export function declaredDetails(): readonly DeclaredDetails[] {
  return declared;
}

/** @internal */
export function checkDetails(caller: string, details: FieldDetails, name?: string): void {
  const checks = new OptionChecks(caller);
  checks.must('an object', isPlainObject)(details, name ?? 'details');
  checks.checkFields(
    details,
    {
      type: checks.text(),
      readOnly: checks.boolean(),
      options: checks.must(
        'a list or a function',
        (value) => Array.isArray(value) || typeof value === 'function',
      ),
      promptField: checks.text(),
      valueField: checks.text(),
    },
    name,
  );
}
