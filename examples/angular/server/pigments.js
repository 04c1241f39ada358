export const pigments = [
  ['ultramarine', 'Ultramarine', '#2f4bb5', 18, 'A deep blue, once ground from lapis lazuli.'],
  ['vermilion', 'Vermilion', '#e0452c', 24, 'A brilliant red, first made from cinnabar.'],
  ['ochre', 'Yellow ochre', '#d9a036', 7, 'Clay coloured by iron oxide, and as old as painting.'],
  ['viridian', 'Viridian', '#2f8a70', 15, 'A cool, transparent green that glazes well.'],
  ['madder', 'Rose madder', '#cf5670', 21, 'A soft crimson from the root of the madder plant.'],
  ['cerulean', 'Cerulean', '#3a9bcf', 19, 'An opaque sky blue that granulates in a wash.'],
  ['sienna', 'Burnt sienna', '#a5532f', 8, 'An earth, roasted until it turns a warm red-brown.'],
  ['violet', 'Cobalt violet', '#84509e', 29, 'A delicate violet with little tinting strength.'],
  ['indigo', 'Indigo', '#27355c', 12, 'A dark blue from fermented leaves.'],
].map(([id, name, colour, price, note]) => ({ id, name, colour, price, note }));
