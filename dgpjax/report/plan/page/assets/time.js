// A moment is in minutes from the origin. Its place on the chart is in shown days, which leave out the days of rest.
// Without dates both are the problem's own time, half open as in results.json.

const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
const MINUTES_A_DAY = 1440;
let axis; // null for a project without dates
let days; // those that the chart shows, counted from the origin

function loadTime() {
  [axis, days] = [data.axis, []];
  for (const gap of axis?.gaps ?? []) days.push((days.at(-1) ?? 0) + gap);
}

const dateOf = (day) => new Date(Date.parse(axis.origin) + day * MINUTES_A_DAY * 60000);
const shownMinutes = (until) => axis.hours.reduce((sum, [start, end]) => sum + Math.max(0, Math.min(end, until) - start), 0);

function placeOf(moment) {
  if (!axis) return moment;
  const day = Math.floor(moment / MINUTES_A_DAY);
  let [low, high] = [0, days.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (days[middle] < day) low = middle + 1;
    else high = middle;
  }
  return low + (days[low] === day ? shownMinutes(moment - day * MINUTES_A_DAY) / shownMinutes(MINUTES_A_DAY) : 0);
}

const twoDigits = (number) => String(number).padStart(2, "0");
const clockText = (minute) => `${twoDigits(Math.floor(minute / 60))}:${twoDigits(minute % 60)}`;
const weekdayOf = (day) => WEEKDAYS[dateOf(day).getUTCDay()];
const numberOf = (day) => dateOf(day).getUTCDate();
const monthOf = (day) => MONTHS[dateOf(day).getUTCMonth()];
const yearOf = (day) => dateOf(day).getUTCFullYear();
const dayAndMonth = (day) => `${numberOf(day)} ${monthOf(day)}`;
const longDate = (day) => `${weekdayOf(day)} ${dayAndMonth(day)} ${yearOf(day)}`;
const shortDate = (day) => `${dayAndMonth(day)} ${yearOf(day)}`;

const startDay = (moment) => Math.floor(moment / MINUTES_A_DAY);
const finishDay = (start, end) => startDay(Math.max(start, end - 1));
const isWithinADay = (moment) => axis.isHourly && moment % MINUTES_A_DAY > axis.opens && moment % MINUTES_A_DAY < axis.closes;
const momentText = (moment, day, dateText) => dateText(day) + (isWithinADay(moment) ? ` ${clockText(moment % MINUTES_A_DAY)}` : "");
const startText = ([start], dateText = longDate) => (axis ? momentText(start, startDay(start), dateText) : String(start));
const finishText = ([start, end], dateText = longDate) => (axis ? momentText(end, finishDay(start, end), dateText) : String(end));
const rangeText = (from, to) => (from === to ? from : `${from} – ${to}`);
const daysText = (first, end) => (axis ? rangeText(longDate(days[first]), longDate(days[end - 1])) : rangeText(first, end));

// The hours are given only where the span starts or ends within a day.
function spanText(span, dateText = longDate) {
  const [start, end] = span;
  const isPartOfADay = axis && start < end && startDay(start) === finishDay(start, end) && span.some(isWithinADay);
  if (!isPartOfADay) return rangeText(startText(span, dateText), finishText(span, dateText));
  const midnight = startDay(start) * MINUTES_A_DAY;
  return `${dateText(startDay(start))} ${clockText(start - midnight)}–${clockText(end - midnight)}`;
}

// For tables: the year and the month are given once where they can be, and no line breaks within a date.
// The hours of a span of a week or more are left out.
function briefSpan(span) {
  const isLong = axis && span[1] - span[0] >= 7 * MINUTES_A_DAY;
  let [from, to] = spanText(span, shortDate).split(" – ").map((text) => text.split(" ").slice(0, isLong ? 3 : Infinity));
  if (axis && to && from[2] === to[2]) from = from.length === 3 && from[1] === to[1] ? [from[0]] : from.filter((_, index) => index !== 2);
  return [from, to].filter(Boolean).map((words) => words.slice(0, 3).join("\u00a0") + words.slice(3).map((word) => ` ${word}`).join("")).join(" – ");
}

function lengthText(length) {
  if (!axis) return counted(length, "time unit");
  return length && length < 1 ? counted(rounded(length * axis.hoursADay), "hour") : counted(rounded(length), "day");
}

const signedLength = (length) => (length < 0 ? "−" : "+") + lengthText(Math.abs(length));

function hourTicks(first, count, scale) {
  const step = [15, 30, 60, 120, 240, 480].find((minutes) => (minutes / shownMinutes(MINUTES_A_DAY)) * scale >= 42) ?? 720;
  const minutes = axis.hours.flatMap(([start, end]) => Array.from({ length: Math.ceil((end - start) / step) }, (_, index) => start + index * step));
  const within = (index) => shownMinutes(minutes[index] ?? MINUTES_A_DAY) / shownMinutes(MINUTES_A_DAY);
  const ofDay = (place) => minutes.map((minute, index) => [place + within(index), place + within(index + 1), clockText(minute), 40]);
  return Array.from({ length: count }, (_, index) => ofDay(first + index)).flat();
}

// The two rows of the chart's axis between two places, as [start, end, label, pixels that the label needs].
function axisTicks(from, to, scale) {
  if (!axis) {
    const times = roundTicks(from, to, Math.max(1, (30 + 8 * String(Math.round(to)).length) / scale));
    return [[], times.map((time, index) => [time, times[index + 1] ?? to, String(time), 30])];
  }
  const first = Math.floor(from);
  const shown = days.slice(first, Math.ceil(to));
  const grouped = (keyOf, textOf, room) => {
    const starts = shown.flatMap((day, index) => (!index || keyOf(day) !== keyOf(shown[index - 1]) ? [first + index] : []));
    return starts.map((start, index) => [start, starts[index + 1] ?? first + shown.length, textOf(days[start]), room]);
  };
  const month = (day) => `${monthOf(day)} ${yearOf(day)}`;
  const monday = (day) => day - ((dateOf(day).getUTCDay() + 6) % 7);
  const quarter = (day) => `Q${Math.floor(dateOf(day).getUTCMonth() / 3) + 1}`;
  if (axis.isHourly && scale >= 170) return [grouped(Number, longDate, 100), hourTicks(first, shown.length, scale)];
  if (scale >= 50) return [grouped(month, month, 62), grouped(Number, (day) => `${weekdayOf(day)} ${numberOf(day)}`, 48)];
  if (scale >= 21) return [grouped(month, month, 62), grouped(Number, numberOf, 20)];
  if (scale >= 4.4) return [grouped(month, month, 62), grouped(monday, numberOf, 20)];
  if (scale >= 1.45) return [grouped(yearOf, yearOf, 36), grouped(month, monthOf, 28)];
  return [grouped(yearOf, yearOf, 36), scale >= 0.35 ? grouped((day) => quarter(day) + yearOf(day), quarter, 22) : []];
}
