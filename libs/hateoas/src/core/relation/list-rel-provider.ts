import type { Type } from '../model/type.js';
import { classNameOf, type RelProvider, uncapitalize } from './rel-provider.js';

/** Names collections with a suffix, in any language: `Employee` gives `employeeList`. */
export class ListRelProvider implements RelProvider {
  supports(_type: Type): boolean {
    return true;
  }

  getItemResourceRelFor(type: Type): string {
    return uncapitalize(classNameOf(type));
  }

  getCollectionResourceRelFor(type: Type): string {
    return `${this.getItemResourceRelFor(type)}List`;
  }
}
