// Lists the files of a drop or of a file chooser, each with its path in the folder that it came in.

// Tells whether a file is hidden, as .DS_Store and .git are. The user doesn't see those, and didn't mean to send them.
const isHidden = (name) => name.startsWith(".");

async function entriesIn(folder) {
  const reader = folder.createReader(),
    entries = [];
  for (;;) {
    // A browser gives a folder's entries a batch at a time.
    const batch = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    if (!batch.length) return entries;
    entries.push(...batch);
  }
}

async function filesUnder(entry) {
  if (isHidden(entry.name)) return [];
  if (entry.isDirectory) return (await Promise.all((await entriesIn(entry)).map(filesUnder))).flat();
  const file = await new Promise((resolve, reject) => entry.file(resolve, reject));
  return [{ path: entry.fullPath.slice(1), file }];
}

export function chosenFiles(files) {
  const all = [...files].map((file) => ({ path: file.webkitRelativePath || file.name, file }));
  return all.filter(({ path }) => !path.split("/").slice(1).some(isHidden));
}

export async function droppedFiles({ items, files }) {
  const entries = [...items].map((item) => item.webkitGetAsEntry()).filter(Boolean);
  return entries.length ? (await Promise.all(entries.map(filesUnder))).flat() : chosenFiles(files);
}
