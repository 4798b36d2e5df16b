// Holds the helpers that all Bluetooth drivers share.
//
// A driver has `role` ("eeg" or "heart"), `advice` and `start(port, sink)`, which may return a function that stops the
// sensor. `port` is a Port. `sink` takes:
//   groups({key: {rateHz, channels}})   what will come, before any samples
//   samples(key, {index, rows, at})     `index`: of the first row, by the sensor's own count since `start`;
//                                       `rows`: one array of values a sample; `at`: Unix time of the last, as near as is known
//   facts({battery, heartRate, hasContact})

// A driver throws this when trying again would not help. The message is for the student.
export class Unusable extends Error {}

export class BadPacket extends Error {}

export const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
export const bytesOf = (view) => new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
export const standardUuid = (short) => `0000${short}-0000-1000-8000-00805f9b34fb`;

export function needBytes(view, length, what) {
  if (view.byteLength < length) throw new BadPacket(`${what} takes ${length} bytes, and this has ${view.byteLength}`);
}
