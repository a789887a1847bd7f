import "./drafts.js";
import "./drawer.js";
import "./forms.js";
import "./frame.js";
import "./live.js";
