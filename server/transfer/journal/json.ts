/** A record as text. Passing that between threads costs a copy, where cloning its objects would cost far more. */
export interface Json<T> {
  text: string;
  /** Never set. It only carries the type. */
  of?: T;
}

export function toJson<T>(record: T): Json<T> {
  return { text: JSON.stringify(record) };
}

export function fromJson<T>({ text }: Json<T>): T {
  return JSON.parse(text);
}
