"""The goods, countries and fictional traders of the synthetic demonstration data."""

from typing import NamedTuple


class Good(NamedTuple):
    code: str
    name: str
    price: float  # EUR/kg
    unit_weight: float  # kg per supplementary unit; 0 where the good has none
    value: float  # a typical declaration, EUR
    frequency: float  # declarations, relative to other goods
    export_share: float
    peak: int  # the busiest calendar month; 0 where there is no season
    variety: float  # standard deviation of the log price between traders


# Goods of one sector are handled by the same traders. Most share their heading with another, so
# that a drill-down has a choice. The random draws follow this order, not the codes.
SECTORS: dict[str, list[Good]] = {
    "Fresh Foods": [
        Good("01012100", "Pedigree horses for breeding", 48, 520, 30_000, 0.008, 0.5, 0, 0.6),
        Good("02012090", "Chilled beef on the bone", 9.8, 0, 24_000, 4, 0.2, 12, 0.2),
        Good("02013000", "Chilled boneless beef", 11.5, 0, 12_000, 3, 0.9, 11, 0.2),
        Good("03021400", "Fresh Atlantic salmon", 7.9, 0, 18_000, 4, 0.05, 12, 0.1),
        Good("03024400", "Fresh mackerel", 3.4, 0, 35_000, 2, 0.05, 3, 0.15),
        Good("04061030", "Fresh mozzarella", 5.9, 0, 40_000, 2, 0.3, 11, 0.1),
        Good("04069061", "Hard grating cheese", 12.4, 0, 15_000, 6, 0.95, 11, 0.15),
    ],
    "Growers": [
        Good("06031100", "Cut roses", 7.5, 0.045, 3_000, 3, 0.1, 2, 0.25),
        Good("07093000", "Fresh aubergines", 1.6, 0, 7_000, 4, 0.5, 4, 0.25),
        Good("07095600", "Fresh truffles", 620, 0, 5_000, 0.6, 0.95, 11, 0.5),
        Good("08041000", "Dried dates", 7.2, 0, 60_000, 2, 0.3, 10, 0.1),
        Good("08043000", "Fresh pineapples", 0.78, 0, 16_000, 4, 0.05, 4, 0.1),
        Good("08083090", "Eating pears", 2.1, 0, 14_000, 4, 0.9, 9, 0.2),
        Good("08081080", "Eating apples", 1.05, 0, 13_000, 5, 0.9, 2, 0.15),
    ],
    "Provisions": [
        Good("09011100", "Green coffee beans", 4.3, 0, 70_000, 4, 0.03, 0, 0.2),
        Good("09012100", "Roasted coffee", 9.6, 0, 8_000, 6, 0.9, 0, 0.25),
        Good("09102010", "Saffron threads", 1_450, 0, 9_000, 0.4, 0.2, 0, 0.3),
        Good("10061079", "Paddy rice", 0.36, 0, 90_000, 2, 0.1, 9, 0.07),
        Good("10063067", "Milled long-grain rice", 1.25, 0, 14_000, 3, 0.8, 0, 0.15),
        Good("18062010", "Chocolate in blocks", 7.1, 0, 19_000, 6, 0.65, 12, 0.2),
        Good("18063100", "Filled chocolate bars", 7.8, 0, 11_000, 4, 0.7, 10, 0.3),
        Good("19021100", "Dry egg pasta", 1.55, 0, 8_000, 8, 0.97, 0, 0.2),
        Good("19021910", "Dry pasta without egg", 1.15, 0, 11_000, 4, 0.97, 10, 0.12),
    ],
    "Cellars": [
        Good("22011011", "Still mineral water", 0.42, 1.0, 6_000, 3, 0.95, 7, 0.2),
        Good("22011019", "Sparkling mineral water", 1.3, 1.01, 10_000, 4, 0.3, 6, 0.2),
        Good("22041015", "Sparkling white wine", 4.2, 1.0, 12_000, 7, 0.98, 11, 0.2),
        Good("22042166", "Bottled red wine", 8.3, 1.0, 6_000, 7, 0.97, 10, 0.45),
        Good("22042189", "Vintage port", 27, 0.95, 17_000, 1.5, 0.1, 11, 0.4),
    ],
    "Minerals": [
        Good("25151200", "Sawn marble blocks", 0.48, 0, 15_000, 2, 0.9, 0, 0.4),
        Good("25152000", "Building limestone", 0.105, 0, 6_000, 2, 0.5, 6, 0.12),
        Good("69072300", "Glazed wall tiles", 2.4, 0, 12_000, 3, 0.6, 0, 0.25),
        Good("69072200", "Stoneware floor tiles", 1.9, 0, 16_000, 3, 0.95, 6, 0.4),
        Good("69072100", "Porcelain floor tiles", 0.82, 21, 8_000, 7, 0.93, 6, 0.22),
    ],
    "Chemicals": [
        Good("28444320", "Radioactive tracer isotopes", 9_000, 0, 21_000, 0.008, 0.3, 0, 0.9),
        Good("30049000", "Medicines packed for retail", 145, 0, 45_000, 6, 0.55, 0, 0.9),
        Good("31052010", "Compound fertiliser", 0.41, 0, 28_000, 1.5, 0.1, 3, 0.08),
        Good("31051000", "Fertiliser in small packs", 3.3, 0, 5_000, 3, 0.7, 5, 0.3),
        Good("30045000", "Vitamins packed for retail", 64, 0, 9_000, 4, 0.65, 11, 0.5),
        Good("39011010", "Polyethylene granules", 1.28, 0, 27_000, 4, 0.25, 0, 0.08),
        Good("39013000", "Ethylene copolymers", 3.1, 0, 4_500, 4, 0.6, 0, 0.3),
    ],
    "Timber and Paper": [
        Good("44071190", "Sawn pine boards", 0.56, 510, 11_000, 3, 0.1, 5, 0.15),
        Good("44071290", "Sawn spruce boards", 0.68, 0, 110_000, 1.5, 0.03, 0, 0.06),
        Good("48191000", "Corrugated cardboard boxes", 1.7, 0, 3_000, 5, 0.7, 0, 0.25),
        Good("48192000", "Printed folding cartons", 8.8, 0, 2_500, 3, 0.7, 9, 0.45),
        Good("94016100", "Upholstered armchairs", 15, 34, 7_000, 5, 0.9, 0, 0.4),
        Good("94016900", "Wooden chairs", 7.4, 0, 6_000, 5, 0.85, 0, 0.45),
    ],
    "Fashion": [
        Good("42022100", "Leather handbags", 310, 0.75, 12_000, 6, 0.85, 9, 0.7),
        Good("61099020", "Wool T-shirts", 68, 0.19, 8_000, 2.5, 0.9, 5, 0.3),
        Good("61091000", "Cotton T-shirts", 26, 0.17, 5_000, 7, 0.4, 3, 0.55),
        Good("61101210", "Cashmere pullovers", 360, 0.3, 9_000, 2, 0.8, 9, 0.45),
        Good("61102091", "Men's cotton pullovers", 31, 0.62, 7_000, 4, 0.4, 8, 0.45),
        Good("42021110", "Leather briefcases", 72, 0.95, 8_000, 6, 0.7, 8, 0.5),
        Good("42023100", "Leather wallets", 520, 0.07, 10_000, 4, 0.85, 4, 0.5),
    ],
    "Precious Goods": [
        Good("71131900", "Gold jewellery", 46_000, 0, 38_000, 2.5, 0.85, 11, 0.25),
        Good("91022100", "Self-winding wristwatches", 9_500, 0.16, 32_000, 1.2, 0.3, 11, 0.6),
        Good("92021010", "Handmade violins", 8_200, 0.6, 14_000, 0.008, 0.9, 0, 0.8),
    ],
    "Metals": [
        Good("73063077", "Welded carbon steel tubes", 0.69, 0, 85_000, 3, 0.3, 0, 0.07),
        Good("73064080", "Welded stainless steel tubes", 4.1, 0, 18_000, 4, 0.85, 0, 0.18),
        Good("73066110", "Square stainless steel tubes", 3.7, 0, 3_500, 6, 0.6, 0, 0.4),
        Good("74031100", "Refined copper cathodes", 8.6, 0, 190_000, 1.5, 0.05, 0, 0.03),
        Good("74032100", "Brass ingots", 5.2, 0, 13_000, 3, 0.7, 0, 0.18),
    ],
    "Machinery": [
        Good("84191100", "Gas water heaters", 21, 14, 7_000, 5, 0.85, 5, 0.35),
        Good("84198120", "Espresso machines for bars", 43, 48, 13_000, 3, 0.95, 0, 0.3),
        Good("84198998", "Pasteurising plant", 58, 0, 95_000, 2, 0.9, 12, 0.4),
        Good("84501111", "Front-loading washing machines", 3.9, 68, 21_000, 3, 0.5, 0, 0.2),
        Good("84509000", "Parts of washing machines", 19, 0, 5_000, 7, 0.8, 0, 0.45),
    ],
    "Electronics": [
        Good("85176200", "Network routers", 330, 2.1, 30_000, 4, 0.15, 10, 0.25),
        Good("85076000", "Lithium-ion batteries", 29, 3.2, 17_000, 4, 0.2, 0, 0.4),
        Good("85171300", "Smartphones", 1_150, 0.33, 48_000, 4, 0.15, 11, 0.35),
        Good("85071020", "Lead-acid starter batteries", 2.9, 22, 36_000, 2.5, 0.1, 6, 0.18),
    ],
    "Transport": [
        Good("87087050", "Aluminium car wheels", 5.8, 9.8, 14_000, 4, 0.45, 10, 0.2),
        Good("87032210", "Small petrol cars", 14.5, 1_220, 120_000, 3, 0.4, 3, 0.18),
        Good("87083091", "Disc brake parts", 6.4, 0, 9_000, 6, 0.7, 0, 0.4),
        Good("87120030", "Bicycles", 47, 13, 11_000, 2.5, 0.65, 4, 0.55),
        Good("89032210", "Sailing yachts", 39, 11_000, 420_000, 0.008, 0.9, 6, 0.4),
    ],
}

CHAPTERS = {
    "01": "Live animals",
    "02": "Meat",
    "03": "Fish",
    "04": "Dairy produce",
    "06": "Plants and flowers",
    "07": "Vegetables",
    "08": "Fruit",
    "09": "Coffee and spices",
    "10": "Cereals",
    "18": "Chocolate",
    "19": "Pasta and bakery",
    "22": "Drinks",
    "25": "Stone and earths",
    "28": "Inorganic chemicals",
    "30": "Medicines",
    "31": "Fertilisers",
    "39": "Plastics",
    "42": "Leather goods",
    "44": "Wood",
    "48": "Paper and board",
    "61": "Knitted clothing",
    "69": "Ceramics",
    "71": "Jewellery",
    "73": "Steel articles",
    "74": "Copper",
    "84": "Machinery",
    "85": "Electrical equipment",
    "87": "Vehicles",
    "89": "Ships and boats",
    "91": "Clocks and watches",
    "92": "Musical instruments",
    "94": "Furniture",
}

# Code: name and relative frequency as a partner.
COUNTRIES: dict[str, tuple[str, float]] = {
    "DE": ("Germany", 16),
    "FR": ("France", 12),
    "US": ("United States", 8),
    "ES": ("Spain", 7),
    "CN": ("China", 6),
    "NL": ("Netherlands", 5),
    "CH": ("Switzerland", 5),
    "GB": ("United Kingdom", 5),
    "BE": ("Belgium", 4),
    "PL": ("Poland", 4),
    "AT": ("Austria", 3),
    "TR": ("Türkiye", 3),
    "JP": ("Japan", 2.5),
    "RO": ("Romania", 2),
    "SE": ("Sweden", 2),
    "IN": ("India", 1.5),
    "BR": ("Brazil", 1.5),
    "CA": ("Canada", 1.5),
    "KR": ("South Korea", 1.2),
    "AE": ("United Arab Emirates", 1),
    "NO": ("Norway", 1),
    "AU": ("Australia", 1),
    "MA": ("Morocco", 0.8),
    "VN": ("Vietnam", 0.8),
    "CI": ("Côte d'Ivoire", 0.5),
    "NA": ("Namibia", 0.5),
}

# Units of the partner's money to the euro, in round figures.
EXCHANGE_RATES = {
    "JP": 165.0,
    "KR": 1_500.0,
    "IN": 92.0,
    "TR": 38.0,
    "SE": 11.3,
    "NO": 11.7,
    "MA": 10.7,
    "CN": 7.8,
    "BR": 6.1,
    "RO": 5.0,
    "PL": 4.3,
    "AE": 4.0,
    "CI": 656.0,
    "NA": 20.0,
}

TRADER_NAMES = [
    "Amber Griffin",
    "Blue Unicorn",
    "Clockwork Heron",
    "Dancing Yeti",
    "Emerald Kraken",
    "Flying Tortoise",
    "Gilded Gnome",
    "Hasty Sphinx",
    "Ivory Dragon",
    "Jolly Centaur",
    "Lunar Badger",
    "Merry Basilisk",
    "Nimble Mammoth",
    "Paper Phoenix",
    "Quiet Cyclops",
    "Rusty Mermaid",
]

CUSTOMS_OFFICES = {
    "North Harbour": "sea",
    "South Harbour": "sea",
    "Central Airport": "air",
    "Mountain Pass": "road",
    "East Crossing": "road",
    "Inland Terminal": "rail",
}
