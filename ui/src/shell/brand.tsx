import type { ReactNode } from "react";
import logo from "./logo.svg";
import classes from "./shell.module.css";

export function Brand(): ReactNode {
  return (
    <span className={classes.brand}>
      <img src={logo} alt="" width={28} height={28} />
      Salvor
    </span>
  );
}
