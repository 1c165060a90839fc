/** As `diff` has them. */
export const exitStatus = { fine: 0, differences: 1, trouble: 2 } as const;
