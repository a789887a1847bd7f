import "./drafts.js";
import "./drawer.js";
import "./forms.js";
import "./frame.js";
import "./idle.js";
import "./live.js";
import "./understanding.js";
import "./polling.js";
