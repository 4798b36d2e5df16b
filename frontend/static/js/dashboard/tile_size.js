// Works out how large the tiles can be, so that a class fits the screen. Lengths are in pixels.

const MOST_IN_A_CLASS = 40;
const PHONE_WIDTH = 700;
const WIDEST = 304;
export const GAP = 5;
// From the largest to the smallest that can be read from across a room: what each needs, and how tall it may grow.
const SIZES = [
  { density: "roomy", width: 240, height: 192, tallest: 192 },
  { density: "normal", width: 150, height: 138, tallest: 150 },
  { density: "compact", width: 104, height: 68, tallest: 110 },
  { density: "brief", width: 104, height: 40, tallest: 68 },
];
const SCROLLING = { keepsPlan: false, density: "normal", height: 138 };
const HALL = { keepsPlan: true, density: "dense", height: 34 };
const NARROWEST_IN_A_HALL = 48;

const share = (length, parts) => Math.floor((length + GAP) / parts - GAP);
const across = (space, width) => Math.max(1, Math.floor((space.width + GAP) / (width + GAP)));

function largest(space, columns, rows) {
  const [width, height] = [Math.min(WIDEST, share(space.width, columns)), share(space.height, rows)];
  const size = SIZES.find((one) => width >= one.width && height >= one.height);
  return size && { density: size.density, columns, width, height: Math.min(height, size.tallest) };
}

// Those without a seat come in rows of their own, behind the plan.
function inPlan(space, { rows, columns, unseated }) {
  if (!rows) return null;
  const looseColumns = Math.max(columns, across(space, 150));
  const fit = largest(space, unseated ? looseColumns : columns, rows + Math.ceil(unseated / looseColumns));
  return fit && { ...fit, keepsPlan: true, columns, looseColumns };
}

function inSeatOrder(space, { students }) {
  const fits = Array.from({ length: students }, (_, index) =>
    largest(space, index + 1, Math.ceil(students / (index + 1))),
  );
  const worth = ({ width, height }) => Math.min(width, 1.8 * height);
  const best = fits.filter(Boolean).sort((a, b) => worth(b) - worth(a))[0];
  return best && { ...best, keepsPlan: false };
}

// The seating plan wherever it can be read. A class gives it up before it scrolls; a hall keeps it, in small tiles.
export function fitTiles(space, plan) {
  const seatWidth = share(space.width, Math.max(1, plan.columns));
  const asPlanned = { columns: plan.columns, looseColumns: across(space, 150), width: seatWidth };
  const scrolling = { ...SCROLLING, columns: across(space, 160), width: 160 };
  if (space.width < PHONE_WIDTH)
    return plan.rows && seatWidth >= 150 ? { ...SCROLLING, ...asPlanned, keepsPlan: true } : scrolling;
  const planned = inPlan(space, plan);
  if (planned) return planned;
  if (plan.students > MOST_IN_A_CLASS && plan.rows && seatWidth >= NARROWEST_IN_A_HALL)
    return { ...HALL, ...asPlanned };
  const { density, width, height } = SIZES.at(-1);
  return inSeatOrder(space, plan) ?? { keepsPlan: false, density, width, height, columns: across(space, width) };
}
