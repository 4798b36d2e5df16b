// Works out how large the tiles can be, so that a class fits the screen. Lengths are in pixels.

const MOST_IN_A_CLASS = 40;
const PHONE_WIDTH = 700;
const WIDEST = 304;
const GAP = 5;
// These sizes can all be read from across a room. Each has the room that it needs, and the height to which it may grow.
const SIZES = [
  { density: "roomy", width: 240, height: 192, tallest: 192 },
  { density: "normal", width: 150, height: 138, tallest: 150 },
  { density: "compact", width: 104, height: 68, tallest: 110 },
  { density: "brief", width: 104, height: 40, tallest: 68 },
];
const SCROLLING = { keepsPlan: false, density: "normal", height: 138 };
const SCROLLING_WITHOUT_SCORES = { keepsPlan: false, density: "compact", height: 68 };
const HALL = { gap: 2, lowest: 30, tallest: 48 };
const NARROWEST_IN_A_HALL = 48;
// A narrower window is often a zoomed one, whose reader wants larger words and not a hall's tiny ones.
const NARROWEST_HALL_WINDOW = 1000;

const share = (length, parts, gap = GAP) => Math.floor((length + gap) / parts - gap);
const across = (space, width) => Math.max(1, Math.floor((space.width + GAP) / (width + GAP)));

function largest(space, columns, rows) {
  const [width, height] = [Math.min(WIDEST, share(space.width, columns)), share(space.height, rows)];
  const size = SIZES.find((one) => width >= one.width && height >= one.height);
  return size && { density: size.density, columns, width, height: Math.min(height, size.tallest) };
}

// Fits the tiles to the seating plan. Students without a seat come in rows of their own, behind the plan.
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

function inHall(space, { rows }) {
  const height = Math.max(HALL.lowest, Math.min(HALL.tallest, share(space.height, rows, HALL.gap)));
  return { keepsPlan: true, density: "dense", height, gap: HALL.gap };
}

// Returns the tiles' size and layout, which is the seating plan wherever that can be read.
// A class gives up the plan if it would otherwise scroll. A hall keeps the plan, in small tiles.
function layoutOf(space, plan, { hasDetails }) {
  const seatWidth = share(space.width, Math.max(1, plan.columns));
  const asPlanned = { columns: plan.columns, looseColumns: across(space, 150), width: seatWidth };
  if (space.width < PHONE_WIDTH) {
    const [size, width] = hasDetails ? [SCROLLING, 160] : [SCROLLING_WITHOUT_SCORES, 112];
    if (plan.rows && seatWidth >= width) return { ...size, ...asPlanned, keepsPlan: true };
    return { ...size, columns: across(space, width), width };
  }
  const planned = inPlan(space, plan);
  if (planned) return planned;
  const isHall = plan.students > MOST_IN_A_CLASS && plan.rows > 0;
  if (isHall && space.width >= NARROWEST_HALL_WINDOW && seatWidth >= NARROWEST_IN_A_HALL)
    return { ...asPlanned, ...inHall(space, plan) };
  const { density, width, height } = SIZES.at(-1);
  return inSeatOrder(space, plan) ?? { keepsPlan: false, density, width, height, columns: across(space, width) };
}

export const fitTiles = (space, plan, view) => ({ gap: GAP, ...layoutOf(space, plan, view) });
