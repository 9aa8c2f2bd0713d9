"""Currency signs and codes."""

import re

SIGNS = {
    **{"€": "EUR", "£": "GBP", "¥": "JPY", "₹": "INR", "₩": "KRW", "₽": "RUB", "₺": "TRY"},
    **{"zł": "PLN", "Kč": "CZK", "R$": "BRL", "$": "USD"},
}
_CODES = "aud|brl|cad|chf|cny|czk|dkk|eur|gbp|hkd|huf|inr|jpy|kr|krw|mxn|nok|nzd|pln|rub|sek|sgd|usd|zar"
CURRENCY = re.compile("|".join([*(re.escape(sign.lower()) for sign in SIGNS), rf"(?<![a-z])(?:{_CODES})(?![a-z])"]))
"""For text in lower case."""


def currency_in(text: str) -> str:
    if not (match := CURRENCY.search(text.lower())):
        return ""
    return next((sign for sign, code in SIGNS.items() if match[0] in (sign.lower(), code.lower())), match[0].upper())
