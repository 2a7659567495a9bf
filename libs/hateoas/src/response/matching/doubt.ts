/** Thrown where a payload cannot be told from another. */
export class Doubt extends Error {}
