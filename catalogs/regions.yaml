# Named regions, for `region: NAME` and `--region NAME`.
#
# The outlines are seaload's own and approximate. They follow no standard or legal limit, and are
# not the areas of any class rule. They run overland where they can, so they hold land cells too.
# Corners are [longitude, latitude]. Neighbours may overlap a little, or leave a strait out.

north-atlantic:
  description: >-
    The equator to Davis Strait, Iceland and Shetland, without the Mediterranean, the North Sea,
    the Channel, the Caribbean, the Gulf of Mexico or Hudson Bay.
  polygon: [[-52, 0], [11, 0], [11, 7], [-5.6, 12], [-5.6, 37.5], [-3, 41], [0, 43], [1, 46],
    [-1, 48], [-4.5, 48.4], [-5.2, 50.2], [-3.8, 50.7], [-2, 51.3], [-2, 54], [-4.5, 56.5],
    [-4.8, 57.8], [-3.2, 58.55], [-1.2, 60.3], [-0.9, 61], [-7, 62], [-14.5, 65], [-22.5, 65.8],
    [-35, 66.5], [-63, 66.5], [-69, 66.8], [-69, 63.8], [-66.3, 62], [-64.6, 60.3], [-64, 56],
    [-72, 47], [-79, 38], [-82.5, 32], [-81.5, 28], [-80.6, 25.4], [-80.6, 22.7], [-76, 20.5],
    [-74.3, 20.15], [-72.8, 19.8], [-69, 18.7], [-66.4, 18.2], [-63, 18.1], [-61.5, 16.2],
    [-61, 14.6], [-61.2, 10.5], [-62, 9], [-60, 5]]
south-atlantic:
  description: The equator to 60S, from Cape Horn to Cape Agulhas.
  polygon: [[-52, 0], [20, 0], [20, -60], [-67.3, -60], [-67.3, -54.7], [-68.6, -53.8],
    [-68.6, -52.2], [-71, -51], [-69, -40], [-62, -20]]
north-pacific:
  description: >-
    The equator to the Aleutians, without the Bering Sea or the seas behind the Kurils, Japan,
    the Ryukyus and the Philippines.
  polygon: [[128, 0], [180, 0], [-78, 0], [-76.3, 5], [-77.4, 8.2], [-78.6, 9.2], [-79.6, 9.25],
    [-80.8, 8.55], [-82.5, 8.8], [-84.5, 10.4], [-86, 13], [-90, 15.2], [-94.8, 17.1], [-100, 20],
    [-106, 28], [-113, 34], [-121, 47], [-122, 52], [-135, 61], [-150, 62.5], [-156, 58.5],
    [-159, 56.3], [-164, 54.7], [-168.5, 53.1], [-174.5, 52.1], [180, 51.6], [173, 52.9],
    [166, 55.1], [162.5, 56.4], [158.5, 54.5], [156.8, 51.2], [152, 47], [148, 45.1],
    [144.5, 43.6], [141.9, 43.2], [140.6, 42.8], [140.1, 42.2], [140.7, 40.5], [139.5, 36.5],
    [136, 35], [133.5, 33.7], [131, 32.8], [130.8, 31.2], [128, 26.5], [124.2, 24.4],
    [121.3, 24.3], [120.8, 22.2], [121.7, 18], [121.2, 15], [123.5, 13.4], [125.2, 11.8],
    [126, 8.5], [126.1, 6.5], [128, 1.5]]
south-pacific:
  description: The equator to 60S, from New Guinea and Tasmania to Cape Horn.
  polygon: [[131, 0], [180, 0], [-78, 0], [-77, -8], [-68, -17], [-69, -40], [-71, -51],
    [-68.6, -52.2], [-68.6, -53.8], [-67.3, -54.7], [-67.3, -60], [180, -60], [146.8, -60],
    [146.8, -37], [143, -20], [142.4, -11], [142.4, -8], [138, -4], [134.4, -3.4], [133.8, -1.6],
    [131.5, -1]]
indian-ocean:
  description: >-
    Cape Agulhas to Tasmania, north of 60S, with the Arabian Sea and the Bay of Bengal, without
    the Red Sea or the Persian Gulf.
  polygon: [[20, -60], [146.8, -60], [146.8, -37], [135, -25], [126.5, -14.5], [123.2, -10.7],
    [120, -9.6], [117.5, -8.7], [114, -8.2], [107, -7], [104.5, -4.8], [100.5, -0.5], [98, 3.5],
    [98.8, 8.5], [98.9, 10.3], [99.3, 13], [98, 19], [91, 25], [67, 27], [57.3, 27], [56.2, 25.8],
    [55, 22], [43.6, 13.2], [42.3, 11.8], [35, 0], [20, -20]]
southern-ocean:
  description: Everything south of 60S.
  west: -180
  east: 180
  south: -90
  north: -60
arctic:
  description: Everything north of the Arctic Circle.
  west: -180
  east: 180
  south: 66.56
  north: 90

north-sea:
  description: Dover Strait to 61N, with the Skagerrak.
  polygon: [[1.9, 50.8], [5, 50.8], [9.8, 53.3], [9.2, 55], [9.3, 56.3], [10.2, 57.3],
    [10.6, 57.73], [12.3, 57.9], [11.5, 61], [-0.9, 61], [-1.2, 60.3], [-3.2, 58.55], [-4.8, 57.8],
    [-4.5, 56.5], [-2, 54], [-0.5, 51.3], [1.3, 51.2]]
baltic-sea:
  description: With its gulfs, the Danish straits and the Kattegat.
  polygon: [[9.8, 53.3], [22, 53.3], [31, 59.5], [26, 66.3], [21, 66.3], [15, 62], [12.3, 57.9],
    [10.6, 57.73], [10.2, 57.3], [9.3, 56.3], [9.2, 55]]
english-channel:
  description: From Brittany and Cornwall to Dover Strait.
  polygon: [[-4.5, 48.4], [-1, 48], [2.5, 49.5], [1.9, 50.8], [1.3, 51.2], [-2, 51.3],
    [-3.8, 50.7], [-5.2, 50.2]]
celtic-sea:
  description: South of Ireland to about the shelf edge, with the Bristol Channel.
  polygon: [[-4.5, 48.4], [-5.2, 50.2], [-3.8, 50.7], [-2, 51.3], [-2.3, 52], [-5.1, 51.95],
    [-6.5, 52.3], [-9.7, 51.6], [-11.3, 51], [-11.3, 49], [-6, 46.8], [-4.3, 47.9]]
irish-sea:
  description: St George's Channel to the North Channel.
  polygon: [[-6.5, 52.3], [-5.1, 51.95], [-2.3, 52], [-2.5, 55.1], [-4.9, 55], [-6, 54.8],
    [-7, 54]]
bay-of-biscay:
  description: East of a line from Cape Ortegal to Penmarch.
  polygon: [[-7.9, 43.7], [-7.9, 43], [0, 43], [0, 46.5], [-2.5, 48], [-4.3, 47.9]]
norwegian-sea:
  description: Between Norway, Shetland, Iceland, Jan Mayen and Svalbard.
  polygon: [[-0.9, 61], [8, 61], [15, 66], [25.8, 70], [25.8, 71.1], [19, 74.4], [16.5, 76.6],
    [-8.5, 71], [-14.5, 65], [-7, 62]]
barents-sea:
  description: Between Norway, Svalbard, Franz Josef Land and Novaya Zemlya, without the White Sea.
  polygon: [[25.8, 71.1], [25.8, 69], [39.5, 67.8], [44, 68.4], [44.3, 66.4], [60.5, 67.8],
    [60.5, 69.6], [55, 71.5], [55.5, 73.5], [60, 75.5], [68, 76.7], [63, 80.8], [47, 80.3],
    [26, 80], [17, 78.5], [16.5, 76.6], [19, 74.4]]
mediterranean:
  description: Gibraltar to the Levant, without the Sea of Marmara or the Black Sea.
  polygon: [[-5.6, 34], [10, 32], [19, 29.5], [32, 30.6], [36, 30.8], [37, 37.3], [29, 38],
    [26.5, 39.9], [26.6, 40.5], [27, 41.3], [22, 42], [14, 46.3], [3, 44], [-1, 41], [-5.6, 37.5]]
black-sea:
  description: With the Sea of Azov.
  polygon: [[27, 42], [28.8, 41.15], [31, 40.8], [42.5, 40.5], [42.5, 43], [39.7, 47.6],
    [30, 47.3], [27, 44]]
gulf-of-mexico:
  description: West of Florida, Cuba and the Yucatan Channel.
  polygon: [[-80.6, 25.4], [-81.5, 28], [-82.5, 31], [-98.5, 31], [-98.5, 20], [-94.8, 17.5],
    [-90.5, 17.8], [-87.1, 21.3], [-84.8, 21.9], [-83.5, 22.6], [-82, 22.9], [-80.6, 22.7]]
caribbean-sea:
  description: Within the Antilles, to the Yucatan Channel.
  polygon: [[-87.1, 21.3], [-90, 16], [-86, 13], [-84.5, 10.4], [-82.5, 8.8], [-80.8, 8.55],
    [-79.6, 9.25], [-78.6, 9.2], [-77.4, 8.2], [-76.7, 7.4], [-62, 9], [-61.2, 10.5], [-61, 14.6],
    [-61.5, 16.2], [-63, 18.1], [-66.4, 18.2], [-69, 18.7], [-72.8, 19.8], [-74.3, 20.15],
    [-76, 20.5], [-80.6, 22.7], [-82, 22.9], [-83.5, 22.6], [-84.8, 21.9]]
arabian-sea:
  description: North of a line from Somalia to the Maldives and India, with the gulfs of Aden and Oman.
  polygon: [[51, 10.4], [73.1, -0.7], [77.5, 8.3], [74, 23], [67, 27], [57.3, 27], [56.2, 25.8],
    [55, 22], [43.6, 13.2], [42.3, 11.8], [44, 9.5]]
bay-of-bengal:
  description: North of a line from Sri Lanka to Sumatra, west of the Andaman Islands.
  polygon: [[80.6, 6], [95.3, 5.5], [93.8, 7], [92.7, 11.7], [93, 13.4], [94.4, 16.1], [95, 20],
    [91, 24], [86, 22], [79, 16], [78.7, 10], [79, 9.3], [80.3, 9]]
south-china-sea:
  description: From the equator to Taiwan, with the gulfs of Thailand and Tonkin.
  polygon: [[104.5, 0], [110, 0], [116.7, 6], [117.4, 8.6], [119.4, 10.8], [120, 12.1],
    [120.9, 13.3], [121.2, 15], [121.7, 18], [120.8, 22.2], [121.4, 25], [119, 25.8], [113, 24],
    [105.5, 22], [99.8, 14], [98.9, 10.3], [99.3, 8.3], [101.5, 5], [104, 1.6]]
east-china-sea:
  description: Between China, Taiwan, the Ryukyus, Kyushu and Jeju.
  polygon: [[119, 25.8], [121.4, 25], [121.3, 24.3], [124.2, 24.4], [128, 26.5], [130.8, 31.2],
    [131, 32.8], [129.8, 33.2], [126.5, 33.4], [121.5, 31.9], [119.8, 30.3]]
sea-of-japan:
  description: Also called the East Sea; from the Korea Strait to the Strait of Tartary.
  polygon: [[129.8, 33.2], [131, 33.5], [131.5, 34.3], [136, 35.3], [139.5, 36.5], [140.7, 40.5],
    [140.1, 42.2], [140.6, 42.8], [141.9, 43.2], [142, 45.3], [142.1, 46.5], [142.3, 48],
    [142.6, 52], [140, 52], [131, 44], [126.8, 40], [128, 35.2]]
bering-sea:
  description: From the Aleutians to Bering Strait.
  polygon: [[162.5, 56.4], [166, 55.1], [173, 52.9], [180, 51.6], [-174.5, 52.1], [-168.5, 53.1],
    [-164, 54.7], [-159, 56.3], [-156, 58.5], [-160, 65.2], [-168, 65.65], [-170.3, 66.1],
    [180, 66.7], [174, 65], [165.5, 61], [162.3, 59], [161, 57]]
tasman-sea:
  description: Between Australia and New Zealand, south of 30S.
  polygon: [[152.5, -30], [168, -30], [173, -34.8], [174.8, -36.9], [175.5, -39], [175.2, -41.1],
    [173.5, -41.6], [168, -45.8], [166.1, -50.7], [146.8, -43.4], [148.1, -40], [149.5, -37.3]]
