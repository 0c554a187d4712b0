//! A rule such as "no older than 30 days" compares a column with a moment that keeps moving. The
//! rule holds only the distance from now, so that the database's clock decides.

use std::fmt;
use std::str::FromStr;
use std::time::UNIX_EPOCH;

use time::{Date, Duration, Month, OffsetDateTime, Time};

use crate::error::{Error, Quoted, Result};

/// A distance from the present, read from text such as `"-30 days"`, `"2 hours"` or `"0"`.
///
/// The units are seconds, minutes, hours, days, weeks, months and years. A day is 24 hours.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct TimeOffset {
    months: i32,
    seconds: i64,
}

const DAY: i64 = 86_400;

/// Each unit in months and in seconds.
const UNITS: [(&str, i64, i64); 7] = [
    ("second", 0, 1),
    ("minute", 0, 60),
    ("hour", 0, 3_600),
    ("day", 0, DAY),
    ("week", 0, 7 * DAY),
    ("month", 1, 0),
    ("year", 12, 0),
];

/// Far enough for any rule, and near enough that no timestamp overflows.
const MOST_YEARS: i64 = 1_000;

impl TimeOffset {
    /// The calendar months in it. They are added first.
    pub fn months(self) -> i32 {
        self.months
    }

    /// The seconds in it.
    pub fn seconds(self) -> i64 {
        self.seconds
    }

    /// As in PostgreSQL, a day that the new month lacks becomes that month's last.
    pub(crate) fn added_to_now(self) -> Option<OffsetDateTime> {
        let moment =
            OffsetDateTime::UNIX_EPOCH.checked_add(UNIX_EPOCH.elapsed().ok()?.try_into().ok()?)?;
        let months = moment.year() * 12 + i32::from(u8::from(moment.month())) - 1 + self.months;
        let year = months.div_euclid(12);
        let month = Month::try_from(u8::try_from(months.rem_euclid(12) + 1).ok()?).ok()?;
        let date = Date::from_calendar_date(year, month, moment.day().min(month.length(year)));
        (moment.replace_date(date.ok()?)).checked_add(Duration::seconds(self.seconds))
    }
}

/// A moment as a world built in code gives it: `2030-01-31`, and perhaps `12:00:00` after a space or
/// a `T`. It is in UTC unless it ends in an offset such as `+02:00`. Parts of a second are dropped.
pub(crate) fn parse_moment(text: &str) -> Option<OffsetDateTime> {
    let text = text.trim_end_matches('Z');
    let (date, time) = text.split_once([' ', 'T']).unwrap_or((text, "00:00"));
    let (year, rest) = date.split_once('-')?;
    let (month, day) = rest.split_once('-')?;
    let month = Month::try_from(month.parse::<u8>().ok()?).ok()?;
    let date = Date::from_calendar_date(year.parse().ok()?, month, day.parse().ok()?).ok()?;
    let (clock, zone) = time.split_once(['+', '-']).unwrap_or((time, "0"));
    let whole = clock.split_once('.').map_or(clock, |(whole, _)| whole);
    let zone = parse_clock(zone)? - Time::MIDNIGHT;
    let moment = date.with_time(parse_clock(whole)?).assume_utc();
    moment.checked_sub(if time.contains('-') { -zone } else { zone })
}

fn parse_clock(text: &str) -> Option<Time> {
    let parts = text.trim().split(':').map(|part| part.parse().ok());
    match parts.collect::<Option<Vec<u8>>>()?[..] {
        [hour] => Time::from_hms(hour, 0, 0).ok(),
        [hour, minute] => Time::from_hms(hour, minute, 0).ok(),
        [hour, minute, second] => Time::from_hms(hour, minute, second).ok(),
        _ => None,
    }
}

impl FromStr for TimeOffset {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parse = || {
            let (count, unit) = match Vec::from_iter(text.split_whitespace())[..] {
                ["0"] => ("0", "seconds"),
                [count, unit] => (count, unit),
                _ => return None,
            };
            let unit = unit.to_ascii_lowercase();
            let (count, unit) = (
                count.parse::<i64>().ok()?,
                unit.strip_suffix('s').unwrap_or(&unit),
            );
            let (_, months, seconds) = UNITS.into_iter().find(|(name, ..)| *name == unit)?;
            let within = |each: i64, most: i64| {
                (count.checked_mul(each)).filter(|all| (-most..=most).contains(all))
            };
            Some(Self {
                months: within(months, MOST_YEARS * 12)?.try_into().ok()?,
                seconds: within(seconds, MOST_YEARS * 366 * DAY)?,
            })
        };
        parse().ok_or_else(|| {
            Error::invalid(format!(
                "{} is no distance from now: write \"0\", or a whole number of seconds, minutes, hours, \
                 days, weeks, months or years, such as \"-30 days\", within {MOST_YEARS} years",
                Quoted(text)
            ))
        })
    }
}

impl fmt::Display for TimeOffset {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.months != 0 {
            return write!(f, "{} months", self.months);
        }
        match self.seconds % DAY {
            0 => write!(f, "{} days", self.seconds / DAY),
            _ => write!(f, "{} seconds", self.seconds),
        }
    }
}
