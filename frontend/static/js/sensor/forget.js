// For the page that a student sees once they are signed out.
import { eraseSpool } from "./spool.js";

eraseSpool();
