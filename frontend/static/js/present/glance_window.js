// Shows the glance in an ordinary window, for browsers that can't keep one on top.
import { $ } from "../lib/dom.js";
import { keepGlance } from "./glance.js";

keepGlance(`/api/v1/sessions/${$("h1").dataset.session}/glance`, $(".glance"));
