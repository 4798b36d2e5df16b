// Keeps signal in IndexedDB until the server has acknowledged it.

const NAME = "hibalis-spool";

const settled = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
const piecesOf = (streamId) => IDBKeyRange.bound([streamId], [streamId, []]);
const keyOf = ({ stream, group, position }) => [stream, group, position];

// Deletes the spool. Other tabs then let go of it, and stop.
export const eraseSpool = () => settled(indexedDB.deleteDatabase(NAME)).catch(() => {});

export async function hasSpool() {
  const databases = await indexedDB.databases().catch(() => []);
  return databases.some(({ name }) => name === NAME);
}

export class Spool {
  // With storage blocked or full, signal waits in memory only.
  isFailing = false;
  #db;

  static async open(onErased) {
    const spool = new Spool();
    try {
      const request = indexedDB.open(NAME, 1);
      request.onupgradeneeded = () => {
        request.result.createObjectStore("streams", { keyPath: "id" });
        request.result.createObjectStore("pieces", { keyPath: ["stream", "group", "position"] });
      };
      spool.#db = await settled(request);
      spool.#db.onversionchange = () => {
        spool.close();
        onErased();
      };
    } catch {
      spool.isFailing = true;
    }
    return spool;
  }

  close() {
    this.#db?.close();
    this.#db = undefined;
  }

  streams() {
    return this.#read("streams");
  }

  pieces(streamId) {
    return this.#read("pieces", piecesOf(streamId));
  }

  putStream(info) {
    this.#write("streams", (store) => store.put(info));
  }

  putPieces(pieces) {
    this.#write("pieces", (store) => pieces.forEach((piece) => store.put(piece)));
  }

  // Removes a frame's pieces as one range, since their keys are neighbours.
  removePieces(pieces) {
    this.#write("pieces", (store) => store.delete(IDBKeyRange.bound(keyOf(pieces[0]), keyOf(pieces.at(-1)))));
  }

  removeStream(streamId) {
    this.#write("pieces", (store) => store.delete(piecesOf(streamId)));
    this.#write("streams", (store) => store.delete(streamId));
  }

  async #read(name, range) {
    if (!this.#db) return [];
    return settled(this.#db.transaction(name).objectStore(name).getAll(range));
  }

  #write(name, change) {
    if (!this.#db) return;
    try {
      const transaction = this.#db.transaction(name, "readwrite", { durability: "relaxed" });
      transaction.onabort = () => (this.isFailing = true);
      change(transaction.objectStore(name));
      // The write is committed at once, so that it outlives a page that is about to close.
      transaction.commit();
    } catch {
      this.isFailing = true;
    }
  }
}
