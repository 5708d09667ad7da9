// Calls to the app's server.
const UNREACHABLE =
  "The app doesn't answer. Start it again with “maintopt app”, and open its new address. What was saved is kept.";
let waiting = 0;

export class Fault extends Error {
  constructor(details, status) {
    super(details.text);
    this.details = details;
    this.isConflict = status === 409;
  }
}

async function send(address, body, isQuiet) {
  const showBusy = (change) => {
    waiting += isQuiet ? 0 : change;
    byId("busy").textContent = waiting ? "Working…" : "";
  };
  showBusy(1);
  let response;
  try {
    response = await fetch(address, { method: "POST", body });
  } catch {
    throw new Fault({ text: UNREACHABLE });
  } finally {
    showBusy(-1);
  }
  if (response.ok) return response;
  if (response.status === 403) throw new Fault({ text: await response.text() });
  throw new Fault((await response.json()).error, response.status);
}

export async function ask(action, values = {}, isQuiet = false) {
  return (await send(`/api/${action}`, JSON.stringify(values), isQuiet)).json();
}

// Keep a sheet in the app's folder, and return its name there.
export async function upload(file) {
  const response = await send(`/upload?name=${encodeURIComponent(file.name)}`, file);
  return (await response.json()).sheet;
}

export async function download(action, values, name) {
  const response = await send(`/api/${action}`, JSON.stringify(values));
  const link = Object.assign(element("a"), { href: URL.createObjectURL(await response.blob()), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
