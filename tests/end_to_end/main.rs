//! The product as its users meet it: the command line and the library.

mod adaptive;
mod analysis;
mod commands;
mod exports;
mod files;
mod first_release;
mod flows;
mod manual;
mod model_accuracy;
mod ns3;
mod paper;
mod pcap;
mod plugins;
mod replay;
mod reports;
mod resume;
mod scripts;
mod slurm;
mod slurm_stand_in;
mod sources;
mod steps;
mod studies;
mod support;
mod tables;
mod traces;
mod warnings;
