import { describeValue } from '../link/describe-value.js';
import { isPlainObject } from '../model/type.js';

export type Check = (value: unknown, name: string) => void;

/** Makes checks whose errors name the module and the option. */
export class OptionChecks {
  constructor(private readonly moduleName: string) {}

  error(name: string, problem: string): TypeError {
    return new TypeError(`${this.moduleName}: the option "${name}" ${problem}.`);
  }

  must(expected: string, isValid: (value: unknown) => boolean): Check {
    return (value, name) => {
      if (!isValid(value)) throw this.error(name, `must be ${expected}, but is ${describeValue(value)}`);
    };
  }

  boolean(): Check {
    return this.must('true or false', (value) => typeof value === 'boolean');
  }

  text(): Check {
    return this.must('a non-empty string', (value) => typeof value === 'string' && value !== '');
  }

  listOf(check: Check): Check {
    return (value, name) => {
      this.must('an array', Array.isArray)(value, name);
      (value as unknown[]).forEach((member, index) => check(member, `${name}[${index}]`));
    };
  }

  recordOf(check: Check): Check {
    return (value, name) => {
      this.must('an object', isPlainObject)(value, name);
      for (const [key, member] of Object.entries(value as object)) check(member, `${name}.${key}`);
    };
  }

  /** Runs the check of each field that is set, and refuses a field that has none. */
  checkFields(options: object, checks: Record<string, Check>, parent?: string): void {
    for (const [key, member] of Object.entries(options)) {
      const name = parent ? `${parent}.${key}` : key;
      if (!Object.hasOwn(checks, key))
        throw this.error(name, `does not exist. The options are: ${Object.keys(checks).join(', ')}`);
      if (member !== undefined) checks[key]!(member, name);
    }
  }
}
