// The app's page. The server composes each screen, and its place stands in the address, so Back and Reload work.
import { Events } from "./events.js";
import { View } from "./view.js";

const view = new View();
new Events(view).listen();
view.outbox.resume();
view.refresh();
