// A lesson that the command serves or has saved.

import { pageData, post } from "../shell/dom.js";
import { showLesson } from "./page.js";

const data = pageData();
showLesson(data, data.served ? post : null);
