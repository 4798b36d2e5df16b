// Deletes the signal that this browser still holds, once a student has signed out.
import { eraseSpool } from "./spool.js";

eraseSpool();
